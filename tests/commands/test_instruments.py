"""Tables as instruments save them. Each layout stands for a kind."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from test_files import read

VALUES = np.round(np.random.default_rng(0).normal(0, 9, 150), 2)


def table(head, row, foot="", values=VALUES):
    """`row` is a function of the row's number and its value, or a format for both."""
    make = row if callable(row) else lambda n, v: row.format(n=n, v=v, t=n / 500)
    return head + "".join(make(n, v) + "\n" for n, v in enumerate(values)) + foot


def stamped(format, start=datetime(2024, 2, 1, 23, 59, 30), step=0.5):
    return lambda n, v: f"{start + timedelta(seconds=n * step):{format}},{v}"


def beside(n, v):
    cells = ['"Record Length",150,"Points"', '"Sample Interval",2.0e-3,s', ",,", "Source,CH1,"]
    return f"{cells[n] if n < len(cells) else ',,'},{n / 500 - 0.1:.6f},{v},"


LAYOUTS = {
    **{
        f"time named {name}": (table(f"{name},v\n", lambda n, v, k=units: f"{n * k / 500:g},{v}"), 500)
        for name, units in {
            **dict.fromkeys(["Time [s]", "t/s", "Second", "time_s", "Relative Time (sec)", "Zeit in s", "时间(s)"], 1),
            **dict.fromkeys(["millis", "TimeMs", "t (ms)", "elapsed_ms", "Time/ms", "ms", "uptime [msec]"], 1e3),
            **{"Time(µs)": 1e6, "Time (us)": 1e6, "x (ns)": 1e9, "Time (min)": 1 / 60},
        }.items()
    },
    "a row of units": (table("x-axis,1\n(ms),(mV)\n", lambda n, v: f"{2 * n},{v}"), 500),
    "units of dashes": (table("time,v\n-,--\n", "{t},{v}"), 500),
    "some units, then more rows": (table('"TOA5","x"\n"Time","N","v"\n"s","",""\n"","","Smp"\n', "{t},ok,{v}"), 500),
    "a rule under the names": (table("Time (s)   Level (V)\n--------   ---------\n", "{t:8.3f}   {v:9.2f}"), 500),
    "numbers in the description": (table("Rate,Points\n500,150\n\nTime,CH1\n", "{t},{v}"), 500),
    "a long description": (table("Setting,12\n" * 400 + "Time,CH1\n", "{t},{v}"), 500),
    "description beside the data": (table("", beside), 500),
    "a footer": (table("t,v\n", "{t},{v}", "\nEnd of data\nTotal,12.5\n"), 500),
    "a column of notes": (table("X_Value\tv\tComment\n", lambda n, v: f"{n / 500}\t{v}" + "\tnow" * (n == 9)), 500),
    "a column of marks": (table("t,v,mark\n", lambda n, v: f"{n / 500},{v},{'1' * (n == 9)}"), 500),
    "all in quotes": (table('"t","v"\n', '"{t}","{v}"'), 500),
    "pandas without names": (table("# fs=500\n,0\n", "{n},{v}"), 500),
    "R's row numbers": (table('"t" "v"\n', lambda n, v: f'"{n + 1}" {n / 500} {v}'), 500),
    "a counter that wraps": (table("%Sample Rate = 500 Hz\nSample Index,v\n", lambda n, v: f"{n % 64},{v}"), 500),
    "the increment under its name": (table("X,CH1,Start,Increment,\nSequence,Volt,-1.5e-03,2e-03,\n", "{n},{v},"), 500),
    "milliseconds since 1970": (table("v,timestamp\n", lambda n, v: f"{v},{1_700_000_000_000 + 2 * n}"), 500),
    "a unit that the stated rate tells": (table("Fs: 500\ntime,v\n", lambda n, v: f"{2 * n},{v}"), 500),
    "a spreadsheet's days": (table("date,v\n", lambda n, v: f"{45_000 + n / 4},{v}"), 4.62962963e-05),
    "its minutes": (table("timestamp,v\n", lambda n, v: f"{45_000 + n / 1440:.10f},{v}"), 1 / 60),
    "the time in the last column": (table("CH1,Source\nVolt,Second\n", "{v},{t}"), 500),
    "20 GS/s": (table("Time,Ampl\n", lambda n, v: f"{n * 5e-11 - 1e-9:.6e},{v}"), 2e10),
    "3 GS/s": (table("Time,Ampl\n", lambda n, v: f"{n / 3e9:.7e},{v}"), 3e9),
    "times that lose places": (table("Time,v\n", lambda n, v: f"{n * 4e-6 - 3e-4:.1e},{v}"), 2.5e5),
    **{
        f"stamps like {format}": (table("when,v\n", stamped(format)), 2)
        for format in (
            *("%Y-%m-%dT%H:%M:%S.%fZ", "%Y/%m/%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f", "%d/%m/%Y %H:%M:%S.%f"),
            *("%m/%d/%y %I:%M:%S.%f %p", "%d-%b-%Y %H:%M:%S.%f", "%H:%M:%S.%f", "%M:%S.%f", "%d/%m/%Y,%H:%M:%S.%f"),
        )
    },
    **{
        f"the rate as {words}": (table(f"Heart rate: 72\nFrequency,50 Hz\n{words}\n\n", "{v}"), 2500)
        for words in (
            *("Sample Rate: 2500 Hz.", "Sampling frequency (kHz),2.5", "SampleRate\t2,500", '"sampling rate": 2500,'),
            *("Sample Rate,2.5kSa/s", "Sample Interval,4.000000e-04", "Interval=\t0.4 ms", "0.4 msec/sample"),
            *("Delta_X\t0.0004", "Sample Period,400us", "Abtastrate;2,5 kHz", "2500 hertz,Sample Rate"),
        )
    },
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_data_and_the_rate_are_found(tmp_path, name):
    text, rate = LAYOUTS[name]
    (tmp_path / "x").write_text(text, "utf-8")
    x, source = read(tmp_path / "x")
    assert np.array_equal(x, VALUES[:, None])
    is_rounded = name in ("times that lose places", "time named Time (min)", "its minutes")
    assert source.form.rate == pytest.approx(rate, rel=0.01 if is_rounded else 1e-9)


@pytest.mark.parametrize("name", ["T", "Rise time (ms)", "speed (m/s)", "distance"])
def test_other_columns_stay_channels(tmp_path, name):
    rising = "time" not in name and name != "T"
    (tmp_path / "x").write_text(table(f"{name},v\n", lambda n, v: f"{n / 8 if rising else -v},{v}"))
    assert read(tmp_path / "x", rate=10)[0].shape == (150, 2)


def test_a_comma_is_judged_on_the_data(tmp_path):
    def shape(head, row, **options):
        (tmp_path / "x").write_text(table(head, row))
        return read(tmp_path / "x", rate=10, **options)[0].shape[1]

    assert shape("Lead,I\nUnit,mV\n", lambda n, v: f"{v:.2f}".replace(".", ",")) == 1
    assert shape("a,b\n", lambda n, v: f"{v:.2f}".replace(".", ",")) == 1
    assert shape("Title\n\n", lambda n, v: f"{int(v)},{int(-3 * v)}") == 2
    assert shape("Board,7\nt,v\n", lambda n, v: f"{4 * n},{500 + int(v)}", columns=("1", "2")) == 2
    with pytest.raises(ValueError, match=r"line 3.*ambiguous"):
        shape("Lead,I\nUnit,mV\n", lambda n, v: f"{20 + n % 3},{n % 7}")


def test_only_the_columns_asked_for_are_checked(tmp_path):
    (tmp_path / "x").write_text(
        table("time,v,w\n", lambda n, v: f"{'1x' if n == 50 else n / 500},{v},{'x' if n == 9 else 1}")
    )
    assert np.array_equal(read(tmp_path / "x", columns=("v",), rate=500)[0][:, 0], VALUES)
    with pytest.raises(ValueError, match="line 52, column time"):
        read(tmp_path / "x", columns=("v",))


def test_a_rate_overrules_a_clock_that_jitters(tmp_path):
    (tmp_path / "x").write_text(table("time (ms),v\n", lambda n, v: f"{n // 3 * 12},{v}"))
    x, source = read(tmp_path / "x", rate=250)
    assert len(x) == 150 and source.form.rate == 250 and "overrules" in source.warnings[0]
    with pytest.raises(ValueError, match=r"give --rate.*mean rate is 25\d"):
        read(tmp_path / "x")


@pytest.mark.parametrize("row", [1, 2, 40, 39_000])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [("{t},1.2x", "not a number"), ("{t},1,5", "3 values"), ("ERROR,ERROR", "not a number")],
)
def test_a_fault_anywhere_names_its_line(tmp_path, row, fault, cause):
    lines = [f"{n / 500},{n % 97}.5" for n in range(40_000)]
    lines[row] = fault.format(t=row / 500)
    (tmp_path / "x").write_text("Title\n\ntime,v\n" + "\n".join(lines))
    with pytest.raises(ValueError, match=rf"line {row + 4}\b.*{cause}"):
        read(tmp_path / "x")


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("scope-second-volt.csv", {}, 100_000),
        ("scope-two-row-header.csv", {}, 500_000),
        ("labview.lvm", {}, 1000),
        ("labview.lvm", {"rate": 1000}, 1000),
        ("scope-side-header.csv", {}, 500_000),
        ("scope-side-header.csv", {"columns": ("5",), "rate": 500_000}, 500_000),
        ("eeg-wall-clock.txt", {"columns": ("2",), "rate": 250}, 250),
        ("scope-1GSps.csv", {}, 1e9),
        ("scope-sequence.csv", {}, 200_000),
        ("scope-sequence.csv", {"columns": ("CH1",), "rate": 200_000}, 200_000),
        ("audacity-export.txt", {}, 8000),
        ("watch-ecg.csv", {}, 512),
        ("watch-ecg-comma.csv", {"rate": 512}, 512),
    ],
)
def test_the_reported_files(data, name, options, rate):
    x, source = read(data / "faults" / name, **options)
    expected = np.loadtxt(data / "faults/adc-counts.csv", delimiter=",", skiprows=1)[:, 1]  # all hold one waveform
    assert x.shape == (600, 1) and source.form.rate == rate and np.corrcoef(x[:, 0], expected)[0, 1] > 0.99
