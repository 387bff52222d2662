"""A simulated city with a known true index, a loopback portal that advertises its houses, and the run over both."""

from chome.demo.city import City, build_city
from chome.demo.market import Market, simulate_market
from chome.demo.portal import serve_portal
from chome.demo.tour import INDEX, prepare, run_demo

__all__ = ["INDEX", "City", "Market", "build_city", "prepare", "run_demo", "serve_portal", "simulate_market"]
