from baselines import run
from irt_gym import Line, Range, Scenario, Target

mission = Scenario(trackers=[Line(base_m=0)], target=Target([0, 200], [1, 9]), range=Range(2), duration_s=200)
flown = run(mission, "lookahead")
print(flown, flown.flight.states.shape)
