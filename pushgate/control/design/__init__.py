"""Pulse design: the least total error within a laboratory's limits."""

from pushgate.control.design.options import Search
from pushgate.control.design.result import DesignResult, design, shortfall
from pushgate.control.design.run import DesignRun
from pushgate.control.form import Form

__all__ = ["DesignResult", "DesignRun", "Form", "Search", "design", "shortfall"]
