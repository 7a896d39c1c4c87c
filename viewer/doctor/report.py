"""The doctor's report, as lines of text to paste into a bug or as data for JSON."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from viewer.doctor import facts
from viewer.doctor.checks import Check, Measured, failure
from viewer.errors import GraphicsError
from viewer.gpu.function_field import FunctionField
from viewer.sources.glsl_function import DEFAULT_PRESET, parse_function, presets, read_glsl
from viewer.version import VERSION

_LABEL_WIDTH = 19
_LIBRARIES_A_LINE = 5


class Report:
    """Describes the machine, and with `check` tests its driver on the scenes.

    Without `check`, a driver that will not do raises GraphicsError. With it, every failure is a line of the report.
    """

    def __init__(self, check: bool) -> None:
        self._started = time.perf_counter()
        self._check = check
        self._driver: facts.DriverFacts | None = None
        self._no_driver: Measured | None = None
        self.checks: list[Check] = []  # those that have run so far
        try:
            self._driver = facts.driver_facts()
        except Exception as error:
            if not check:
                raise
            self._no_driver = failure(error)
        if self._driver and not check:
            _demand_the_minimum(self._driver)

    @property
    def passed(self) -> bool:
        return all(check.result.passed for check in self.checks)

    def lines(self) -> Iterator[str]:
        """The text. The checks run as their lines are asked for."""
        yield from (f"{label:{_LABEL_WIDTH}}  {text}" for label, text in self._rows())
        if not self._check:
            return
        yield ""
        for check in self._run_checks():
            verdict = "ok" if check.result.passed else "FAILED"
            yield f"{check.scene:9}  {check.name:10}  {verdict:6}  {check.result.text}"
        failed = sum(not check.result.passed for check in self.checks)
        outcome = f"{failed} of {len(self.checks)} checks FAILED" if failed else f"All {len(self.checks)} checks passed"
        yield ""
        yield f"{outcome}, in {time.perf_counter() - self._started:.0f} s."

    def data(self) -> dict[str, Any]:
        """The same report, once all of its checks have run."""
        data: dict[str, Any] = {
            "version": VERSION,
            "system": facts.system_facts(),
            "libraries": facts.library_versions(),
            "environment": facts.graphics_variables(),
            "driver": None,
            "limits": {},
        }
        if driver := self._driver:
            data["driver"] = {name: value for name, value in driver._asdict().items() if name != "limits"}
            data["limits"] = {limit.name: {"value": limit.value, "needs": limit.needs} for limit in driver.limits}
        if self._check:
            data["checks"] = [
                {"scene": check.scene, "name": check.name, **vars(check.result)} for check in self._run_checks()
            ]
            data["passed"] = self.passed
            data["seconds"] = round(time.perf_counter() - self._started, 1)
        return data

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "Terrain Viewer", VERSION
        yield "System", "; ".join(facts.system_facts().values())
        libraries = [f"{name} {version}" for name, version in facts.library_versions().items()]
        for first in range(0, len(libraries), _LIBRARIES_A_LINE):
            yield "" if first else "Libraries", ", ".join(libraries[first : first + _LIBRARIES_A_LINE])
        if variables := facts.graphics_variables():
            yield "Environment", " ".join(f"{name}={value}" for name, value in variables.items())
        if (driver := self._driver) is None:
            return
        yield "Renderer", driver.renderer
        yield "Vendor", driver.vendor
        yield "OpenGL", driver.opengl
        yield "Classed as", f"{driver.kind}, by {driver.classed_by}"
        for limit in driver.limits:
            yield limit.label, f"{limit.value:,} (needs {limit.needs:,})"
        if not self._check:
            yield "Compute shaders", "working"
        if driver.speed_warning:
            yield "Speed", driver.speed_warning

    def _run_checks(self) -> Iterator[Check]:
        for check in self._all_checks():
            self.checks.append(check)
            yield check

    def _all_checks(self) -> Iterator[Check]:
        if self._no_driver:
            yield Check("driver", "context", self._no_driver)
        if self._driver is None:
            return
        short = [limit.name for limit in self._driver.limits if limit.value < limit.needs]
        text = f"too low: {', '.join(short)}" if short else "all are high enough"
        yield Check("driver", "limits", Measured(len(short), text, passed=not short))
        try:
            from viewer.doctor.examination import scene_checks  # which imports the whole renderer
        except Exception as error:
            yield Check("viewer", "imports", failure(error))
            return
        yield from scene_checks()


def print_report(report: Report) -> None:
    """Each line goes out at once, so that it survives a crash of the driver."""
    for line in report.lines():
        print(line, flush=True)


def _demand_the_minimum(driver: facts.DriverFacts) -> None:
    """Raises GraphicsError, with the remedy, if a limit is too low or a compute shader does not work."""
    for limit in driver.limits:
        if limit.value < limit.needs:
            raise GraphicsError(
                f"{limit.name} is {limit.value} and the viewer needs {limit.needs}; update the graphics driver"
            )
    path = presets()[DEFAULT_PRESET]
    field = FunctionField(parse_function(path, read_glsl(path)))
    works = np.isfinite(field.elevation(np.zeros((1, 2)))).all()
    field.close()
    if not works:
        raise GraphicsError("a compute shader ran but gave no result; update the graphics driver")
