"""The parts of `send` and `receive` that need no clock. tests/calls runs the commands."""

import pytest
from hypothesis import given, strategies as st

from streambb._link.datagrams import Hello, Report, Sound, packed, unpacked
from streambb._link.rate_control import RateControl
from streambb._link.sockets import host_and_port


@given(st.sampled_from([Hello(7, 2**32 - 1, 5, b"header"), Report(7, 1, 2, 3, 4)]), st.integers(0, 150))
def test_a_control_message_comes_back_whole_or_not_at_all(message, bit):
    data = bytearray(packed(message))
    assert unpacked(bytes(data)) == message and unpacked(bytes(data[:-1])) is None
    data[bit // 8] ^= 1 << bit % 8
    assert isinstance(unpacked(bytes(data)), Sound | None)


@pytest.mark.parametrize(
    ("text", "expected"), [("5004", ("here", 5004)), ("[::1]:9", ("::1", 9)), ("0.0.0.0:0", ("0.0.0.0", 0))]
)
def test_addresses(text, expected):
    assert host_and_port(text, "here") == expected


def after(control, reports, missing=0, round_trip=0.02):
    for _ in range(reports):
        control.update(25, missing, round_trip)
    return round(control.bitrate, -3), round(control.expected_loss, 2)


def test_loss_brings_fec_and_a_queue_a_lower_rate_until_they_pass():
    control = RateControl(30_000)
    assert after(control, 10) == (30_000, 0)
    assert after(control, 30, missing=1) == (30_000, 0.04)
    assert after(control, 30, missing=5) == (18_000, 0.2)
    assert after(control, 30) == (30_000, 0)
    assert after(control, 10, round_trip=0.2) == (10_000, 0)
    assert after(control, 3)[0] < 15_000 and after(control, 15) == (30_000, 0)
