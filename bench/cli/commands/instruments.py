"""Instruments outside a run: ``drivers``, ``probe`` and ``sim serve``."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from pvaging.bench.cli.output import JsonFlag, say, show

app = typer.Typer()
sim = typer.Typer(help="The simulator.", no_args_is_help=True, epilog="Example: pvaging sim serve")
app.add_typer(sim, name="sim")


@app.command(epilog="Example: pvaging drivers watlow-f4t")
def drivers(
    name: Annotated[
        str | None, typer.Argument(metavar="[DRIVER]", help="Only this one, with its settings.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the drivers: models, roles, ranges, and how each was verified."""
    from pvaging.bench.equipment import listing
    from pvaging.bench.views.instruments import drivers_view

    show(listing.drivers(name), drivers_view, as_json)


@app.command(epilog="Example: pvaging probe watlow-f4t TCPIP::127.0.0.1::502::SOCKET")
def probe(
    driver: Annotated[str, typer.Argument(metavar="DRIVER", help="See: pvaging drivers.")],
    address: Annotated[
        str, typer.Argument(metavar="ADDRESS", help="A VISA address, or the word simulated.")
    ],
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting, as in bench.toml."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Identify an instrument and print its readings. No setting is changed."""
    from pvaging.bench.equipment import probing
    from pvaging.bench.views.instruments import probe_view

    settings = probing.parse_assignments(assignments or ())
    show(probing.probe(driver, address, **settings), probe_view, as_json)


@sim.command(epilog="Example: pvaging sim serve --chamber weiss-simserv --speed 60")
def serve(
    campaign: Annotated[
        Path | None,
        typer.Argument(metavar="[CAMPAIGN]", help="Its samples are mounted, not the template's."),
    ] = None,
    bench: Annotated[
        Path | None, typer.Option(help="The bench to emulate, real or simulated.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The bench file to write, or its folder; by default here.")
    ] = None,
    chamber: Annotated[
        str | None, typer.Option(metavar="DRIVER", help="Another chamber in the bench's own place.")
    ] = None,
    speed: Annotated[float, typer.Option(help="Times real time; give the run the same.")] = 1.0,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The first port; 0 takes any free ones.")
    ] = 0,
    duration: Annotated[
        str | None, typer.Option("--for", help='Stop after this much real time, such as "8 h".')
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Put the emulators on loopback ports, and write a bench.toml that leads to them."""
    from pvaging.bench.equipment.serving import sim_serve
    from pvaging.bench.views.instruments import served_view
    from pvaging.instruments.clock import RealClock
    from pvaging.results_schema.units import parse_quantity

    left_s = float("inf") if duration is None else parse_quantity(duration, "s")
    with sim_serve(campaign, bench, out, chamber=chamber, speed=speed, port=port) as served:
        show(served, served_view, as_json)
        say("Serving. Ctrl-C stops the emulators.")
        with suppress(KeyboardInterrupt):
            while left_s > 0:
                RealClock().sleep(min(left_s, 3600.0))
                left_s -= 3600.0
