"""The emulators under clients from other hands, which cannot share a mistake with our drivers."""

from contextlib import closing

import pytest

from pvaging.instruments.simulator.connections import Connection
from tests.instruments.wires import emulated, needs_terminal, terminal


@pytest.fixture
def served():
    """Call it with a driver for its simulator, and the loopback port that its emulator is on."""
    simulators = []

    def serve(driver, **settings):
        simulators.append(simulator := emulated(driver, **settings)[1])
        return simulator, int(simulator.serve("unit").split("::")[2])

    yield serve
    for simulator in simulators:
        simulator.close()


def modbus_client(port, framing):
    from pymodbus.client import ModbusTcpClient
    from pymodbus.framer import FramerType

    framer = FramerType.RTU if framing == "rtu" else FramerType.SOCKET
    return ModbusTcpClient("127.0.0.1", port=port, framer=framer)


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_pymodbus_runs_the_f4t(served, framing):
    simulator, port = served("watlow-f4t", framing=framing, start_key=1)
    with modbus_client(port, framing) as client:
        real = {"data_type": client.DATATYPE.FLOAT32, "word_order": "little"}
        client.write_registers(2782, client.convert_to_registers(-40.0, **real))
        client.write_register(2730, 10)
        client.write_register(6850, 1457)
        client.write_register(16598, 63)
        simulator.clock.sleep(7200)
        words = client.read_holding_registers(2820, count=2).registers
        assert client.convert_from_registers(words, **real) == pytest.approx(-40, abs=0.01)
        assert client.read_holding_registers(33718).registers == [63]
        assert client.read_holding_registers(9).exception_code == 2
        assert client.write_registers(2782, [0, 0x447A]).exception_code == 3
        assert client.read_coils(0).exception_code == 1
    assert simulator.outlets["unit"].emulator.state["relays"] == [3]


def test_pymodbus_runs_the_f4_in_fahrenheit(served):
    simulator, port = served("watlow-f4", framing="rtu", temperature_unit="F")
    with modbus_client(port, "rtu") as client:
        client.write_register(300, 1850)
        client.write_register(319, 850)
        simulator.clock.sleep(7200)
        held = [client.read_holding_registers(n).registers[0] for n in (100, 104, 606, 901)]
    assert held == [1850, 850, 1, 0]
    assert simulator.world.air.temperature_c == pytest.approx(85)


def test_pymodbus_reads_mapped_registers_and_switches_coils(served):
    channel = {"register": 6, "table": "input", "type": "int32", "word_order": "high_first"}
    _, port = served("modbus", channels={"module_c": {**channel, "scale": 1e-4, "unit": "degC"}})
    with modbus_client(port, "tcp") as client:
        words = client.read_input_registers(6, count=2).registers
        assert client.convert_from_registers(words, client.DATATYPE.INT32) == 240_000
        client.write_coil(9, True)
        assert client.read_coils(0, count=10).bits[:10] == [False] * 9 + [True]
        assert client.read_device_information(read_code=1).information[1] == b"simulated"


@needs_terminal
def test_watlow_f4_runs_the_f4_over_a_terminal():
    from watlow_f4 import WatlowF4

    _, simulator = emulated("watlow-f4", framing="rtu")
    with terminal(Connection(simulator.outlets["unit"]).send) as path:
        client = WatlowF4(path)
        with closing(client.instrument.serial):
            client.temperature_setpoint = -40.0
            simulator.clock.sleep(7200)
            assert client.temperature == -40


def test_cts_chamber_runs_the_cts(served):
    from cts_chamber import CTSChamber

    simulator, port = served("cts", framing="serial")
    client = CTSChamber(resource_path=f"ASRLsocket://127.0.0.1:{port}::INSTR")
    with closing(client):
        client.set_temperature(85.0)
        client.set_humidity(85.0)
        client.start()
        simulator.clock.sleep(7200)
        assert client.get_temperature() == client.get_humidity() == (85, 85)
        client.set_temperature(-40.0)
        simulator.clock.sleep(7200)
        assert client.get_temperature() == (-40, -40)
        state = client.get_state()
        assert (state.running, state.error, state.paused) == (True, False, False)
        client.stop()
    assert simulator.world.air.setpoint_c is None


def test_espec_pr3j_runs_the_espec(served):
    import pyvisa
    from espec_pr3j import EspecPr3j, OperationMode

    simulator, port = served("espec-p300")
    address = f"TCPIP::127.0.0.1::{port}::SOCKET"
    client = EspecPr3j(resource_path=address, resource_manager=pyvisa.ResourceManager("@py"))
    client.MONITOR_COMMAND_DELAY = client.SETTING_COMMAND_DELAY = 0
    with closing(client):
        client.set_temperature_limits(95.0, 0.0)  # it cannot read a negative number
        client.set_target_temperature(85.0)
        client.set_target_humidity(85)
        client.set_mode(OperationMode.CONSTANT)
        simulator.clock.sleep(7200)
        state = client.get_test_area_state()
        assert (state.current_temperature, state.current_humidity) == (85, 85)
        assert client.get_temperature_status().upper_limit == 95
        assert client.get_humidity_status().target_humidity == 85


def test_basil_runs_the_weiss(served):
    from basil.HL.weiss_labevent import weissLabEvent
    from basil.TL.Socket import Socket

    simulator, port = served("weiss-simserv")
    wire = {"encoding": "ascii", "write_termination": "\r", "read_termination": "\r\n"}
    socket = Socket({"name": "s", "init": {"address": "127.0.0.1", "port": port, **wire}})
    with closing(socket):
        socket.init()
        client = weissLabEvent(socket, {"name": "chamber"})
        client.init()
        client.set_temperature(-40)
        client.start_manual_mode()
        client.set_compressed_air(True)
        simulator.clock.sleep(7200)
        assert client.get_temperature() == client.get_temperature_setpoint() == -40
        assert client.get_status() == "3: Test running"
        assert client.get_compressed_air()
    assert simulator.outlets["unit"].emulator.state["relays"] == [4]
