"""Evaluation by worker processes or by the user's executor."""

from evodiv._run.workers.dispatcher import Dispatcher
from evodiv._run.workers.job import Job
from evodiv._run.workers.processes import Processes
from evodiv._run.workers.threads import thread_pool

__all__ = ["Dispatcher", "Job", "Processes", "thread_pool"]
