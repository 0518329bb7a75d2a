# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block definition and every example, through grcc against an installed tree.

Whatever mentions a radio is compiled but never run, because making a device searches the network.
"""
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import gr
from screen import display  # noqa: F401

SOURCE = Path(__file__).resolve().parents[2]
DEFINITIONS = {path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
               for path in sorted(SOURCE.glob("grc/*.block.yml"))}
FOLDER = SOURCE / "examples"
EXAMPLES = [path.relative_to(FOLDER) for path in sorted(FOLDER.glob("**/*.grc"))]
RADIO = re.compile("uhd|soapy", re.IGNORECASE)
SIMULATIONS = [path for path in EXAMPLES if not RADIO.search((FOLDER / path).read_text())]


def execute(installed, *command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300,
                          cwd=installed.prefix.parent, env={**installed.environment, **settings})
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def companion(installed):
    """Companion's own model of flowgraphs, with the installed definitions."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", installed.environment["HOME"])  # where it keeps its cache
        patch.setenv("GRC_BLOCKS_PATH", installed.environment["GRC_BLOCKS_PATH"])
        from gnuradio.grc.core.platform import Platform
        platform = Platform(prefs=gr.prefs(), version=gr.version(), version_parts=(3, 10, 0))
        platform.build_library()
    return platform


def add(graph, key, **settings):
    block = graph.new_block(key)
    for name, value in {"id": f"block_{len(graph.blocks)}", **settings}.items():
        block.params[name].set_value(str(value))
    return block


def new_graph(companion, name="test", **scheme):
    graph = companion.make_flow_graph()
    graph.import_data({"options": {"parameters": {"id": name, "title": name}, "states": {}},
                       "blocks": [], "metadata": {"file_format": 1}})
    add(graph, "pcmb_scheme", id="pcmb_scheme_0", **scheme)
    return graph


def terminate(graph, block):
    """Gives each port that needs one a partner, of the type that the definition declares."""
    for port in block.active_ports():
        if port.optional:
            continue
        if port.domain == "message":
            other = add(graph, "blocks_message_strobe" if port.is_sink else "blocks_message_debug")
        else:
            other = add(graph, "blocks_null_source" if port.is_sink else "blocks_null_sink",
                        type=port.dtype, vlen=port.vlen)
        graph.connect(port, (other.sources if port.is_sink else other.sinks)[0])


def variants(definition):
    """The defaults, and then each other choice of each list. Of numbers, only the last."""
    yield {}
    for parameter in definition.get("parameters", []):
        options = parameter.get("options", [])
        for option in options[-1:] if parameter.get("dtype") == "int" else options:
            if str(option) != str(parameter.get("default", options[0])):
                yield {parameter["id"]: option}


@pytest.fixture(scope="module")
def compiled(installed, companion):
    """The folder of the programs that grcc makes of the examples, and of all blocks in one."""
    folder = installed.prefix.parent
    np.save(folder / "channel.npy", np.eye(2, dtype=complex))
    graph = new_graph(companion, "every_block")
    made = []
    for key, definition in DEFINITIONS.items():
        files = {"replay_file": folder / "channel.npy"} if key == "pcmb_fading_source" else {}
        made += [add(graph, key, **files, **variant) for variant in variants(definition)]
    graph.rewrite()
    for block in made:
        terminate(graph, block)
    graph.rewrite()
    graph.validate()
    assert not graph.get_error_messages()
    companion.save_flow_graph(folder / "every_block.grc", graph)

    examples = installed.prefix / "share/gnuradio/examples/pcmb"
    execute(installed, "grcc", "-o", folder, folder / "every_block.grc",
            *(examples / path for path in EXAMPLES))
    return folder


def program_of(example, folder):
    options = yaml.safe_load((FOLDER / example).read_text())["options"]
    return folder / f"{options['parameters']['id']}.py"


def test_every_block_is_made_and_has_the_ports_that_it_declares(installed, compiled):
    program = compiled / "every_block.py"
    assert not RADIO.search(program.read_text().replace(str(compiled), ""))
    execute(installed, sys.executable, "-c", "from PyQt5 import Qt; import every_block; "
            "application = Qt.QApplication([]); every_block.every_block()",
            QT_QPA_PLATFORM="offscreen")


@pytest.mark.parametrize("example", EXAMPLES, ids=str)
def test_example_compiles_and_shows_no_red_block(example, compiled, companion):
    compile(program_of(example, compiled).read_text(), str(example), "exec")
    graph = companion.make_flow_graph(str(FOLDER / example))
    graph.rewrite()
    graph.validate()
    assert not graph.get_error_messages()
    assert any(block.key == "note" or block.comment for block in graph.blocks), "it has no note"


@pytest.mark.parametrize("example", SIMULATIONS, ids=str)
def test_example_moves_data_and_exits_cleanly(example, installed, compiled, display):  # noqa: F811
    program = program_of(example, compiled)
    assert not RADIO.search(program.read_text().replace(str(compiled), ""))
    driver = Path(__file__).with_name("run_example.py")
    done = execute(installed, sys.executable, driver, program, **display)
    assert "data flowed" in done.stdout
    assert not re.search(":(warning|error):", done.stdout + done.stderr)


@pytest.mark.parametrize("key", DEFINITIONS)
def test_definition_has_a_category_help_and_labels(key):
    definition = DEFINITIONS[key]
    assert definition["id"] == key and definition["category"].startswith("[PCMB]")
    assert len(definition["documentation"]) > 80
    for parameter in definition.get("parameters", []):
        assert parameter["label"]
        if parameter.get("dtype") != "int":  # a number is its own label
            assert len(parameter.get("option_labels", [])) == len(parameter.get("options", []))


@pytest.mark.parametrize("scheme, key, settings", [
    ({"dim": 4}, "pcmb_svd_precoder", {"n_tx": 2}),
    ({}, "pcmb_svd_combiner", {"n_rx": 17}),
    ({}, "pcmb_bicm_encoder", {"frame_bits": 0}),
    ({}, "pcmb_fading_source", {"rx_correlation": 1.5}),
    ({}, "pcmb_fading_source", {"model": "file"}),
    ({}, "pcmb_scheme", {"dim": 5}),
    ({}, "pcmb_scheme", {"code": "adaptive", "modulation": "hex8"}),
    ({}, "pcmb_scheme", {"code": "partial", "modes": [0, 2]}),
])
def test_impossible_settings_turn_the_block_red(scheme, key, settings, companion):
    graph = new_graph(companion, **scheme)
    block = add(graph, key, **settings)
    graph.rewrite()
    terminate(graph, block)
    graph.rewrite()
    graph.validate()
    assert {element for element, _ in graph.iter_error_messages()} == {block}


def test_vector_lengths_follow_the_scheme(companion):
    graph = new_graph(companion, dim=3)
    block = add(graph, "pcmb_mimo_channel", n_rx=5, n_tx=4)
    graph.rewrite()
    assert (block.sinks[0].vlen, block.sources[0].vlen) == (12, 15)
