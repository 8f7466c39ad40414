"""What must hold before a drone is armed. It is asked before the mission, and again before each launch."""

from irt_gym.live.autopilot import LINK_FAILSAFE, LINK_TIMEOUT, STATION_PARAMETERS
from irt_gym.live.channel import STATION_SYSTEM, mavlink
from irt_gym.live.drone import Drone

LONGEST_LINK_TIMEOUT_S = 30.0
COPTERS = {
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_DECAROTOR,
    mavlink.MAV_TYPE_DODECAROTOR,
}


def refusal(drone: Drone) -> str | None:
    """A fault that waiting will not mend."""
    autopilot = drone.autopilot
    heartbeat = autopilot.heartbeat
    parameters = autopilot.parameters
    if heartbeat and (
        heartbeat.autopilot != mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA or heartbeat.type not in COPTERS
    ):
        return "is not a multirotor under ArduCopter, the only autopilot that can be flown"
    if autopilot.is_armed:
        return "is armed already"
    if parameters.get(LINK_FAILSAFE) == 0:
        return f"has its failsafe for a lost link turned off. Set {LINK_FAILSAFE} to 1"
    if parameters.get(LINK_TIMEOUT, 0) > LONGEST_LINK_TIMEOUT_S:
        return f"waits too long on a lost link. Set {LINK_TIMEOUT} to {LONGEST_LINK_TIMEOUT_S:g} or less"
    for name in STATION_PARAMETERS:
        if parameters.get(name, STATION_SYSTEM) != STATION_SYSTEM:
            return f"would not notice the loss of this link. Set {name} to {STATION_SYSTEM}"
    if drone.is_heard and autopilot.passes_own_checks and not drone.is_on_dock:
        return (
            f"is {drone.off_dock_m:,.1f} m from its dock, at {drone.whereabouts}. Move it or the dock, "
            "or check the order of the drones"
        )
    return None


def delay(drone: Drone, now_s: float) -> str | None:
    """What is still awaited."""
    autopilot = drone.autopilot
    if autopilot.heartbeat is None:
        others = sorted(autopilot.channel.systems_heard - {autopilot.channel.system})
        return "has not been heard" + (f" (system {others[0]} has)" if others else "")
    if not drone.is_heard:
        return "reports no position, or reports it late"
    if not autopilot.knows_failsafe:
        return "has not said how its failsafe for a lost link is set"
    if not autopilot.reports_battery(now_s):
        return "reports no battery level"
    if not autopilot.passes_own_checks:
        return f"does not pass its own checks. {autopilot.complaint}".strip(". ")
    return None
