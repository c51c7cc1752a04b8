"""Evaluation by worker processes or by the user's executor."""

from evodiv._workers.dispatcher import Dispatcher
from evodiv._workers.job import Job
from evodiv._workers.processes import Processes
from evodiv._workers.threads import thread_pool

__all__ = ["Dispatcher", "Job", "Processes", "thread_pool"]
