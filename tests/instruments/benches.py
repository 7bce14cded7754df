"""The shipped benches, with changes, and a port that plays a script."""

from importlib.resources import files

from pvaging.bench.config.bench_file import parse_bench
from pvaging.bench.config.bench_rig import open_rig
from pvaging.instruments.clock import VirtualClock
from pvaging.instruments.drivers.catalogue import driver_class
from pvaging.results_schema.records import Nameplate, Sample
from pvaging.results_schema.settings import read_toml

PLATE = Nameplate(
    pmax_w=370, isc_a=9.64, voc_v=48.1, imp_a=9.06, vmp_v=40.84, area_m2=1.87, cells_in_series=72
)
SAMPLES = [Sample(id=f"M{n}", nameplate=PLATE, position=n) for n in (1, 2, 3, 4)]


def template(name="chamber", **simulator):
    tables = read_toml(files("pvaging.bench") / "templates" / "benches" / f"{name}.toml")
    tables["simulator"] |= simulator
    return tables


def rig_of(tables, samples=SAMPLES, **options):
    """A rig that is set up, at the start of its clock."""
    rig = open_rig(parse_bench(tables, "bench.toml"), samples, **options)
    for instrument in rig.instruments.values():
        instrument.set_up()
    return rig


def wait_until(rig, seconds):
    rig.clock.sleep(seconds - rig.clock.monotonic())


def trace(rig, position):
    """A position's curve in the light that is on."""
    rig.switch.select(rig.positions[position].contact)
    curve = rig.tracer.sweep(PLATE.voc_v, PLATE.isc_a)
    rig.switch.select(None)
    return curve


class Script:
    """A port that insists on these requests, in this order, and gives these replies."""

    def __init__(self, exchanges):
        self.left, self.pending = list(exchanges), b""

    def write(self, *messages):
        request, self.pending = self.left.pop(0) if self.left else (None, b"")
        assert b"".join(messages) == request

    def read_until(self, terminator):
        assert self.pending.endswith(terminator)
        return self.pending.removesuffix(terminator)

    def close(self):
        pass


def scripted(driver, *exchanges, **settings):
    """A driver on a script, and the list of exchanges that it has yet to make."""
    kind, script = driver_class(driver), Script(exchanges)
    table = kind.Settings(driver=driver, address="simulated", **settings)
    return kind("unit", table, VirtualClock(), lambda address, wire: script), script.left
