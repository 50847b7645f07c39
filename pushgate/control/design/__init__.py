"""Pulse design: the least total error within a laboratory's limits."""

from pushgate.control.design.options import Form, Search
from pushgate.control.design.result import DesignResult, design, shortfall
from pushgate.control.design.run import DesignRun

__all__ = ["DesignResult", "DesignRun", "Form", "Search", "design", "shortfall"]
