"""Evaluation by worker processes or by the user's executor."""

from evodiv._workers.dispatcher import Dispatcher
from evodiv._workers.job import Job
from evodiv._workers.pools import processes, threads

__all__ = ["Dispatcher", "Job", "processes", "threads"]
