"""Fifty visitors in a minute, each of whom opens a town, plans twelve stations and makes a link."""

import asyncio
import os
import tempfile
import time
from pathlib import Path

import psutil

from erbcore.readers.brazil.municipalities import municipalities
from tests.benchmarks.light_visitor import LightVisitor
from tests.benchmarks.measure import print_table, versions
from tests.browser.driver import Server

VISITORS, SECONDS = 50, 60
# Streamlit holds a closed tab's work for two minutes, and lets go when it is next asked about any.
AFTERWARDS = 130
SAMPLES = ["Itaboraí", "São Gonçalo", "Nova Friburgo", "Belo Horizonte", "Rio de Janeiro", "São Paulo"]


async def visit(server, town, delay=0.0):
    await asyncio.sleep(delay)
    began = time.perf_counter()
    async with LightVisitor(server) as visitor:
        opening = time.perf_counter() - began
        await visitor.choose("Municipality", town)
        began = time.perf_counter()
        await visitor.run("Find the best places")
        await visitor.wait_for_a_plan()
        waiting = time.perf_counter() - began
        assert f"12 stations cover all of {town.split(',')[0]} (" in visitor.headline, visitor.headline
        await visitor.go_to("share")
        await visitor.run("Copy link")
        assert any("?plan=" in element.code.code_text for element in visitor.elements)
    return opening, waiting


async def crowd(server, towns):
    process, peak = psutil.Process(server.process.pid), 0

    def memory():
        return process.memory_info().rss / 1e6

    await visit(server, towns[0])
    alone, before = (await visit(server, towns[1]))[1], memory()
    visits = asyncio.gather(*(visit(server, town, SECONDS * k / VISITORS) for k, town in enumerate(towns)))
    while not visits.done():
        peak = max(peak, memory())
        await asyncio.sleep(0.5)
    opening, waiting = map(max, zip(*visits.result(), strict=True))
    for pause in (AFTERWARDS, 35):
        await asyncio.sleep(pause)
        async with LightVisitor(server):
            pass
    return (
        f"{alone:.1f} s",
        f"{waiting:.1f} s",
        f"{waiting / alone:.1f}",
        f"{opening:.1f} s",
        f"{before:.0f}, {peak:.0f}, {memory():.0f} MB",
    )


def load():
    rows = []
    for name, root in versions().items():
        # The first release knew only its samples.
        towns = [town.label for town in municipalities()[50::110]] if name == "Now" else SAMPLES * 9
        with tempfile.TemporaryDirectory() as folder, Server(Path(folder), PYTHONPATH=os.fspath(root)) as server:
            rows.append((name, *asyncio.run(crowd(server, towns[:VISITORS]))))
            assert "Traceback" not in Path(folder, "server.log").read_text()
    print_table(["", "Alone", "Longest wait", "Ratio", "Slowest opening", "Memory before, at most, after"], rows)
