"""What the stages are made of: config fields, jobs, and the joining of their results."""

from pushgate.stages.common.assembly import at_point
from pushgate.stages.common.cases import Case
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.planner import Needs, Planner
from pushgate.stages.common.sections import Grid
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task
