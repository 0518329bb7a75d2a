# SPDX-License-Identifier: GPL-3.0-or-later
"""The program that designs the adaptive code's codebooks."""

import importlib
import itertools
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture
def designer(source_dir, monkeypatch):
    monkeypatch.syspath_prepend(str(source_dir / "scripts/codebooks"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = ("entries", "uncoded", "coded", "design", "tables")
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


def test_union_bound_lies_just_above_simulated_ml_detection(designer):
    random = np.random.default_rng(1)
    channel = np.array([[80.0, 15.0]])
    bound = designer.uncoded.UnionBound()
    first = bound.start((4, 2), channel[0], random)
    entry = bound.improve(first, channel, np.ones(1))

    labels = np.array(list(itertools.product((0, 1), repeat=3)))
    four_levels = np.array([[-3, -1], [3, 1]])[labels[:, 0], labels[:, 1]] / np.sqrt(10)
    symbols = np.c_[four_levels, (2 * labels[:, 2] - 1) / np.sqrt(2)]
    points = symbols @ entry.matrix.T * np.sqrt(channel)
    sent = random.integers(8, size=400_000)
    received = points[sent] + random.normal(scale=np.sqrt(0.5), size=(len(sent), 2))
    decided = ((points**2).sum(axis=1) - 2 * received @ points.T).argmin(axis=1)
    ber = np.mean(labels[decided] != labels[sent])
    assert ber > 5e-4
    assert 0.9 < bound.cost(entry, channel)[0] / ber < 1.25


def test_bhattacharyya_parameter_of_4_qam_is_its_closed_form(designer):
    entry = designer.entries.loaded_entry((2,), np.ones(1))
    snrs = np.array([[1.0], [4.0], [9.0]])
    assert designer.coded.BareSymbols().cost(entry, snrs) == pytest.approx(
        np.exp(-snrs[:, 0] / 2), rel=0.01
    )


def test_sampled_parameter_agrees_with_the_integral_on_bare_symbols(designer):
    channels = np.array([[150.0, 40.0]]) * np.linspace(0.8, 1.2, 10)[:, None]
    entry = designer.entries.loaded_entry((6, 2), channels[0])
    sampled = designer.coded.rotated_costs(entry, channels, np.ones(10), np.random.default_rng(1))
    exact = designer.coded.BareSymbols().cost(entry, channels)
    assert sampled.mean() == pytest.approx(exact.mean(), rel=0.05)


def test_a_seed_gives_one_book_whose_map_names_only_its_entries(designer):
    books = [designer.design.design(2, 2, seed, 0.25) for seed in (5, 5, 6)]
    first, again, other = (designer.tables.source(book, 0) for book in books)
    assert first == again != other
    entries, cells, _ = re.split(r"MAP\[\]|const codebook ", first)
    rows = np.array([row.split(",") for row in re.findall(r"\{([\d,]+)\},", cells)], int)
    assert rows.shape == (48, 13)
    assert set(rows[:, 1:].flat) == set(range(entries.count("}},")))


def test_a_book_too_large_for_its_index_is_refused(source_dir, tmp_path):
    command = [sys.executable, "-B", source_dir / "scripts/codebooks/design.py", "--scale=3"]
    done = subprocess.run([*command, "--out", tmp_path], capture_output=True, text=True)
    assert done.returncode == 2 and "one byte" in done.stderr
    assert not list(tmp_path.iterdir())
