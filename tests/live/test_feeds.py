"""Targets over real sockets on loopback, and the links themselves."""

import os
import select
import socket
from dataclasses import replace
from functools import reduce
from operator import xor

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mavlink

from irt_gym import InputError
from irt_gym.live.channel import Channel
from irt_gym.live.links import Address, open_link
from irt_gym.targets import Target

#: Metres for each degree of latitude at 46.2 degrees north, on WGS 84.
METRES_A_DEGREE = 111_155.2


def nmea(time_s, north_m, system=None):
    minutes = 12 + 60 * north_m / METRES_A_DEGREE
    clock = f"10{time_s // 60:02.0f}{time_s % 60:05.2f}"
    body = f"GPRMC,{clock},A,46{minutes:08.5f},N,01518.00000,E,0,0,010125,,"
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def position(time_s, north_m, system=9, north_mps=3):
    latitude = round(1e7 * (46.2 + north_m / METRES_A_DEGREE))
    message = mavlink.MAVLink_global_position_int_message(
        int(1000 * time_s), latitude, 153_000_000, 0, 0, 100 * north_mps, 0, 0, 0
    )
    return message.pack(mavlink.MAVLink(None, system, 1))


def follow_target(time_s, north_m, system=9):
    """As a phone sends it, without a velocity."""
    latitude = round(1e7 * (46.2 + north_m / METRES_A_DEGREE))
    zeros = [0.0] * 3
    message = mavlink.MAVLink_follow_target_message(
        int(1000 * time_s), 1, latitude, 153_000_000, 0, zeros, zeros, [1, *zeros], zeros, zeros, 0
    )
    return message.pack(mavlink.MAVLink(None, system, 1))


def free_place():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()


@pytest.fixture
def follow(walk, rehearse):
    """Rehearses with a feed. Each second, `packets(time_s)` says what arrives of a target that goes 3 m/s."""
    place = free_place()

    def fly(source, packets, duration_s=70):
        def script(rehearsal):
            if rehearsal.mission_s < 0:
                sender.sendto(packets(0.0, rehearsal.elapsed_s() / 100)[0], place)
            elif rehearsal.mission_s % 1 == 0:
                for packet in packets(rehearsal.mission_s, 1.0):
                    sender.sendto(packet, place)

        flown = rehearse(walk(duration_s), script, feeds=[source.format(place[1])])
        seen_m = np.array([snapshot.sightings[0].place_m for snapshot in flown.snapshots])
        flown.errors_m = np.linalg.norm(seen_m - np.outer(range(len(seen_m)), [0, 3]), axis=1)
        return flown

    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        yield fly


@pytest.mark.parametrize(
    ("source", "packet"),
    [("nmea:udp:{}", nmea), ("mavlink:udp:{}@9", position), ("mavlink:udp:{}@9", follow_target)],
)
def test_a_jump_a_stranger_and_noise_do_not_move_the_target(follow, source, packet):
    def packets(time_s, clock_s):
        jump_m = 900 * (20 <= time_s < 24)
        noise = [b"\xfd\x01$GP*", position(clock_s + time_s + 0.5, 3 * time_s + 20, system=8)]
        return [packet(clock_s + time_s, 3 * time_s + jump_m), *noise]

    flown = follow(source, packets, 90)
    assert flown.errors_m[5:].max() < 3
    assert "has jumped" in flown.events
    assert flown.radios[0].camera_aim_m[1] > 60
    assert np.allclose(flown.flight.mission.path.position(50), [0, 150], atol=3)


def test_late_fixes_are_dated_by_their_own_clock(follow):
    def packets(time_s, clock_s):
        fixed_s = time_s - 6 * (time_s > 20)
        return [nmea(clock_s + fixed_s, 3 * fixed_s)]

    assert follow("nmea:udp:{}", packets).errors_m[5:].max() < 3


def test_without_a_feed_the_drones_return_and_wait_for_it(follow):
    def packets(time_s, clock_s):
        return [] if 10 < time_s < 125 else [nmea(clock_s + time_s, 3 * time_s)]

    flown = follow("nmea:udp:{}", packets, 220)
    heights_m = flown.truth[::5, 0, 2]
    assert heights_m[65] > 30
    assert heights_m[120] == 0
    assert heights_m[145] > 10
    assert flown.snapshots[120].score.in_range_s <= 20, "a lost target is not counted as seen"
    assert flown.flight.success


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_two_targets_are_told_apart_over_a_serial_port_and_a_socket(walk, rehearse):
    mission = walk(40)
    southward = Target([0, 40], [[0, 0], [0, -80]])
    receiver, port = os.openpty()
    place = free_place()

    def script(rehearsal):
        time_s = max(rehearsal.mission_s, 0)
        if time_s % 1 == 0:
            os.write(receiver, nmea(rehearsal.elapsed_s(), 3 * time_s))
            select.select([port], [], [], 1)
            sender.sendto(position(rehearsal.elapsed_s(), -2 * time_s, north_mps=-2), place)

    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        feeds = [f"nmea:serial:{os.ttyname(port)}:4800", f"mavlink:udp:{place[1]}"]
        flown = rehearse(replace(mission, target=(mission.target, southward)), script, feeds=feeds)
    os.close(receiver)
    os.close(port)
    assert flown.flight.mission.targets_m(np.array([30.0]))[0] == pytest.approx(
        np.array([[0, 90], [0, -60]]), abs=3
    )


def test_a_silent_feed_arms_nothing(walk, rehearse):
    with pytest.raises(InputError, match="gives no fix"):
        rehearse(walk(), feeds=["nmea:udp:0"])


def test_a_feed_from_somewhere_else_arms_nothing(walk, rehearse):
    with pytest.raises(InputError, match="50 km from the mission's target"):
        rehearse(walk(), feeds=[Target([0, 1], [[50_000, 0], [50_001, 0]])])


def test_a_port_without_a_host_listens_on_loopback_alone():
    link = open_link(Address.parse("udp:0"))
    assert link.socket.getsockname()[0] == "127.0.0.1"
    link.close()


@pytest.mark.parametrize("text", ["14550", "udp:", "udp:99999", "tcp:5760@0", "tcp:5760@x", "http://x:1"])
def test_a_bad_address_is_named(text):
    with pytest.raises(InputError, match=text):
        Address.parse(text)


def test_over_tcp_one_of_two_systems_must_be_named():
    with socket.create_server(("127.0.0.1", 0)) as server:
        channel = Channel(
            Address.parse(f"tcp:{server.getsockname()[1]}"), calling_cards=["GLOBAL_POSITION_INT"]
        )
        with server.accept()[0] as peer:
            peer.sendall(position(1, 0, system=3) + position(1, 0, system=4))
            channel.link.socket.settimeout(0.05)
            assert not list(channel.receive())
    with pytest.raises(InputError, match=r"Systems 3, 4 .* Name one"):
        channel.settle()
    channel.link.close()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_port_carries_bytes_out():
    ours, theirs = os.openpty()
    link = open_link(Address.parse(f"serial:{os.ttyname(theirs)}:115200"))
    link.write(b"\xfd\x00")
    assert os.read(ours, 2) == b"\xfd\x00"
    assert link.read() == b""
    link.close()
    os.close(ours)
    os.close(theirs)
