"""`polarlab classify`."""

from __future__ import annotations

import math

from polarlab_cli import terminal
from polarlab_cli.ending import end_if_stopped
from polarlab_cli.formats import FormatOption, chosen_format
from polarlab_cli.options import (
    DegreeOption,
    EffortOption,
    FullOption,
    JsonOption,
    SeedOption,
    SetOption,
    SystemArgument,
    TimeLimitOption,
    resolve_system,
)


def classify(
    system: SystemArgument,
    degree: DegreeOption = None,
    settings: SetOption = None,
    seed: SeedOption = 0,
    time_limit: TimeLimitOption = None,
    effort: EffortOption = 1,
    full: FullOption = False,
    language: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say whether a system's map is integrable, with a certificate or with the evidence."""
    from polarlab.integrability.classifier import classified, plan_of

    language = chosen_format(language, as_json)
    resolved = resolve_system(system, settings)
    plan = plan_of(resolved, degree, seed, effort)
    for remark in plan.remarks:
        terminal.warn(remark)
    with terminal.progress() as show:
        found = classified(plan, math.inf if time_limit is None else time_limit, show)
    if as_json:
        terminal.write_json(found.as_json())
    elif language:
        from polarlab.output.exports import export

        terminal.write(export(resolved, found, language), end="")
    else:
        from polarlab.output.text import classification_text

        terminal.write(classification_text(resolved, found, full=full))
    end_if_stopped(found.stopped)
