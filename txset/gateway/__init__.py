"""The ways in and out: a spool folder or a broker, and the daemon that works one."""

from txset.gateway.base import Gateway, GatewayError
from txset.gateway.daemon import Daemon, open_gateway

__all__ = ["Daemon", "Gateway", "GatewayError", "open_gateway"]
