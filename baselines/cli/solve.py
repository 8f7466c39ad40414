"""`irt-gym solve`: state a formulation with flags, solve it and fly it."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.mission import with_mission_flags
from baselines.cli.terminal import progress_bar
from irt_gym.errors import InputError, unknown

if TYPE_CHECKING:
    from baselines.control.formulation import Stage
    from baselines.control.step import Objective


def _part(text: str, panel: str) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False)


def _schedule(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Continuation: a value for each stage", metavar="A,B,...")


@with_mission_flags(without=("course", "course_speed", "preview", "disturbance"))
def solve(
    task: flags.TaskName,
    out: flags.Out,
    objective: Annotated[
        str, _part("nair (not always in range, the default), air (always in range) or setpoint.", "Objective")
    ] = "nair",
    any_tracker: Annotated[str | None, _part("product, smooth-min, clamp, mpcc or all.", "Objective")] = None,
    regulariser: Annotated[str | None, _part("nair: none, quadratic, hinge or gated.", "Objective")] = None,
    alpha: Annotated[float | None, _part("nair: the cost of a second in range.", "Objective")] = None,
    beta: Annotated[float | None, _part("nair: the cost of a second out of range.", "Objective")] = None,
    soft_weight: Annotated[
        float | None, _part("air: soften it, at this a metre-second.", "Objective")
    ] = None,
    q: Annotated[float | None, _part("setpoint: the weight on the error.", "Objective")] = None,
    r: Annotated[float | None, _part("setpoint: the weight on the inputs.", "Objective")] = None,
    height_m: Annotated[float | None, _part("setpoint: the height above the target.", "Objective")] = None,
    duration_weight: Annotated[float | None, _part("air, setpoint: a second's worth.", "Objective")] = None,
    battery_weight: Annotated[float, _part("The cost of a second's flight energy.", "Objective")] = 1e-3,
    free_duration: Annotated[
        bool | None,
        typer.Option("--free-duration/--fixed-duration", help="Let the solver choose the duration."),
    ] = None,
    k1: Annotated[str | None, _schedule("The sharpness of the range's edge.")] = None,
    k2: Annotated[str | None, _schedule("The inverse of the regulariser's weight.")] = None,
    rho: Annotated[str | None, _schedule("The sharpness of smooth minima.")] = None,
    gamma: Annotated[str | None, _schedule("The clamp's stretch.")] = None,
    relaxation: Annotated[str | None, _schedule("The MPCC's relaxation.")] = None,
    anchor: Annotated[str | None, _schedule("The weight on departing from the last stage.")] = None,
    solver: Annotated[str, typer.Option(help="auto, fatrop or ipopt.")] = "auto",
    tolerance: Annotated[float, typer.Option(help="The solver's.")] = 1e-3,
    seed: flags.Seed = 0,
    time_limit: flags.TimeLimit = None,
    video: flags.Video = False,
    force: flags.Force = False,
    *,
    options: dict[str, Any],
) -> None:
    """Solve one of the paper's formulations as stated, fly it, and save the run."""
    from baselines.cli.flying import print_run
    from baselines.control.formulation import Formulation, SolverOptions, default_stages
    from baselines.evaluation.episodes.setup import Setup
    from baselines.evaluation.running.formulation import run_formulation

    parts = {
        "any_tracker": any_tracker,
        "regulariser": regulariser,
        "alpha": alpha,
        "beta": beta,
        "q": q,
        "r": r,
    }
    parts |= {"soft_weight": soft_weight, "height_m": height_m, "duration_weight": duration_weight}
    schedules = {"k1": k1, "k2": k2, "rho": rho, "gamma": gamma, "relaxation": relaxation, "anchor": anchor}
    stated = _objective(objective, parts)
    stages = _stages(default_stages(Setup.of(task, options).mission(seed), stated), schedules)
    formulation = Formulation(stated, stages, free_duration, battery_weight, SolverOptions(solver, tolerance))
    with progress_bar() as show:
        flown = run_formulation(
            *(task, formulation, objective, out),
            seed=seed,
            options=options,
            time_limit_s=time_limit,
            video=video,
            force=force,
            progress=show,
        )
    print_run(flown, out)


def _objective(name: str, parts: dict[str, Any]) -> "Objective":
    from baselines.control.objectives import AlwaysInRange, NotAlwaysInRange, SetPoint

    kinds: dict[str, Any] = {"nair": NotAlwaysInRange, "air": AlwaysInRange, "setpoint": SetPoint}
    if name not in kinds:
        raise unknown("objective", name, kinds)
    given = {key: value for key, value in parts.items() if value is not None}
    for key in given.keys() - {field.name for field in fields(kinds[name])}:
        raise InputError(f"--{key.replace('_', '-')} does not apply to the {name} objective.")
    return kinds[name](**given)


def _stages(defaults: tuple["Stage", ...], schedules: dict[str, str | None]) -> tuple["Stage", ...]:
    """One value stands for every stage, and what is not given follows the default continuation."""
    given = {key: values for key, text in schedules.items() if (values := flags.numbers(f"--{key}", text))}
    count = max(map(len, given.values()), default=len(defaults))
    if any(len(values) not in (1, count) for values in given.values()):
        raise InputError(f"Give each of {', '.join('--' + key for key in given)} one value, or {count}.")
    return tuple(
        replace(defaults[min(index, len(defaults) - 1)], **{k: v[index % len(v)] for k, v in given.items()})
        for index in range(count)
    )
