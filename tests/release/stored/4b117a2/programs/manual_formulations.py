from baselines.control.formulation import Formulation, NotAlwaysInRange, Stage
from baselines.control.solve import solve
from irt_gym.options import load_scenario

formulation = Formulation(
    NotAlwaysInRange(alpha=-2, regulariser="gated", any_tracker="smooth-min"),
    stages=(Stage(k1=1, k2=1e5), Stage(k1=10, k2=3e5)),
)
solution = solve(load_scenario("Relay1D", duration=100), formulation)
plan = solution.require_plan()
print(solution.status, plan.in_range_s, [stage.iterations for stage in solution.stages])
