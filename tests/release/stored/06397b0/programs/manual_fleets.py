from irt_gym import Multirotor, load_scenario

sheet = {
    "mass_kg": 0.9,
    "battery_wh": 77,
    "hover_min": 40,
    "flight_min": 46,
    "flight_speed_mps": 9,
    "top_speed_mps": 19,
    "field_of_view_deg": 84,
    "charge_min": 50,
}
drones = [Multirotor.from_spec(**sheet, dock_x_m=east_m) for east_m in (-500, 1500)]
zone = {"centre": [800, 2000], "radius": 400}
mission = load_scenario("Relay3D", trackers=drones, forecast_wind=[4, -2], keep_out=[zone])
