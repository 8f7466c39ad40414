"""Modules of earlier versions, and where their names now live. The old paths still import."""

MOVED: dict[str, list[str]] = {
    "baselines.control.air_planner": ["baselines.control.planner.air", "baselines.control.planner.skeleton"],
    "baselines.control.any_tracker": ["baselines.control.solver.any_tracker"],
    "baselines.control.grid": ["baselines.control.planner.line.grid"],
    "baselines.control.interrupts": ["baselines.control.solver.interrupts"],
    "baselines.control.plan": ["baselines.control.planner.plan"],
    "baselines.control.rail_planner": [
        "baselines.control.planner.line.routes",
        "baselines.control.planner.skeleton",
    ],
    "baselines.control.schedule": ["baselines.control.planner.line.schedule"],
    "baselines.control.search": ["baselines.control.planner.search"],
    "baselines.control.smoothing": ["baselines.control.solver.smoothing"],
    "baselines.control.staged_nlp": ["baselines.control.solver.staged_nlp"],
    "baselines.control.step": ["baselines.control.solver.step"],
    "baselines.control.step_problem": ["baselines.control.solver.step_problem"],
    "baselines.control.trajectory": ["baselines.control.solver.trajectory"],
    "baselines.control.transcription": [
        "baselines.control.solver.transcription",
        "baselines.control.solver.weights",
    ],
    "baselines.control.windows": ["baselines.control.planner.windows"],
    "baselines.evaluation.rollout": ["baselines.flight"],
}
