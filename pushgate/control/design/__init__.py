"""Pulse design: the least total error within a laboratory's limits."""

from pushgate.control.design.result import DesignResult, design, shortfall
from pushgate.control.design.run import DesignRun
from pushgate.model import DesignOptions
