"""The menu planner as a local web page."""

from evodiv.menu.app._server import Server

__all__ = ["Server"]
