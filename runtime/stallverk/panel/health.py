"""Health and Prometheus endpoints. They answer from the mirror, so asking costs the scan nothing."""

from __future__ import annotations

import asyncio
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import structlog
from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from stallverk.system.units import SECOND

from .mirror import Mirror
from .settings import PanelSettings

_KINDS = (
    "relay",
    "device",
    "quality",
    "channels",
    "button",
    "position",
    "invariant",
    "overrun",
    "force",
    "disk",
    "journal",
)
_QUANTILES = {"p50": "0.5", "p99": "0.99", "max": "1"}


def health(mirror: Mirror) -> dict[str, object]:
    """Failed if the logic is not in control. Degraded if it is, but an alarm of the runtime's is an error."""
    alarms = mirror.alarms.values() if mirror.is_live else ()
    state = mirror.status.state if mirror.is_live else "not answering"
    is_degraded = any(alarm.severity == "error" for alarm in alarms)
    return {
        "status": "failed" if state != "running" else "degraded" if is_degraded else "ok",
        "station": mirror.station.name,
        "state": state,
        "scans": mirror.status.scans,
        "alarms": [{"key": a.key, "severity": a.severity, "text": a.text, "since": a.since} for a in alarms],
        "forces": mirror.forces,
    }


class _StationCollector(Collector):
    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror

    def collect(self) -> Iterator[Metric]:
        mirror, status = self._mirror, self._mirror.status
        facts = {"station": mirror.station.name, "logic": mirror.network.fingerprint[:12]}
        yield _gauge(
            "info", "The station, and a digest of its logic.", list(facts), {tuple(facts.values()): 1}
        )
        is_running = mirror.is_live and status.state == "running"
        yield GaugeMetricFamily("stallverk_running", "Whether the logic controls the outputs.", is_running)
        if not mirror.is_live:
            return  # nothing else is known
        yield CounterMetricFamily("stallverk_scans", "Scans since the start.", status.scans)
        yield CounterMetricFamily("stallverk_overruns", "Periods in which no scan began.", status.overruns)
        yield GaugeMetricFamily(
            "stallverk_scan_period_seconds", "The scan period.", mirror.network.scan / SECOND
        )
        for name, text in (
            ("scan_time", "How long scans have taken."),
            ("lateness", "How late scans began."),
        ):
            figures = {
                (q,): mirror.percentiles.get(f"{name}_{key}_ms", 0) / 1000 for key, q in _QUANTILES.items()
            }
            yield _gauge(f"{name}_seconds", text, ["quantile"], figures)
        devices = mirror.devices.values()
        yield _gauge(
            "device_fresh", "Whether its inputs are fresh.", ["device"], {(d.name,): d.fresh for d in devices}
        )
        acknowledging = {(device.name,): device.acknowledging for device in devices}
        yield _gauge("device_acknowledging", "Whether it takes its outputs.", ["device"], acknowledging)
        counts = Counter(alarm.kind for alarm in mirror.alarms.values())
        yield _gauge(
            "alarms", "Active alarms.", ["kind"], {(kind,): counts[kind] for kind in (*_KINDS, *counts)}
        )
        yield GaugeMetricFamily("stallverk_forced_inputs", "Inputs that are forced.", len(mirror.forces))


def _gauge(name: str, text: str, labels: list[str], values: Mapping[Any, float]) -> Metric:
    family = GaugeMetricFamily(f"stallverk_{name}", text, labels=labels)
    for key, value in values.items():
        family.add_metric(key, value)
    return family


async def serve(mirror: Mirror, settings: PanelSettings) -> None:
    """Listen at `settings.metrics` until cancelled."""
    registry = CollectorRegistry()
    registry.register(_StationCollector(mirror))
    ProcessCollector("stallverk_executor", pid=os.getppid, registry=registry)
    ProcessCollector("stallverk_panel", registry=registry)

    async def answer_health(_: web.Request) -> web.Response:
        found = health(mirror)
        return web.json_response(found, status=200 if found["status"] == "ok" else 503)

    async def answer_metrics(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(registry), headers={"Content-Type": CONTENT_TYPE_LATEST})

    application = web.Application()
    application.add_routes([web.get("/health", answer_health), web.get("/metrics", answer_metrics)])
    runner = web.AppRunner(application, access_log=None)
    await runner.setup()
    try:
        endpoint = settings.metrics_endpoint
        await mirror.has_snapshot.wait()
        await web.TCPSite(runner, endpoint.host, endpoint.port).start()
        structlog.get_logger().info("metrics listening", url=f"http://{endpoint.url}/metrics")
        await asyncio.Future()
    finally:
        await runner.cleanup()
