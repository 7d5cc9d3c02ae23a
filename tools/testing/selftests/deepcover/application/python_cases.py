# SPDX-License-Identifier: GPL-2.0-only
"""The cases of test_python.sh, as TAP. They check the binding; the library has its own tests."""

import copy
import errno
import gc
import json
import os
import re
import select
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import deepcover
from deepcover import _native

SAMPLES = Path(__file__).parent.parent / "samples"
HEADER = Path("tools/lib/deepcover/deepcover.h").read_text()
SECRET = bytes(range(32))
PAGES = [bytes([0x41 + page]) * 31 + b"\0" for page in range(4)]
CHALLENGE = bytes.fromhex("a0b1c2d3e4f5061728394a5b6c7d8e9f00112233445566778899aabbccddeeff")

cases = []
cleanup = ExitStack()


def case(function):
    cases.append(function)
    return function


def equal(expected, seen):
    assert seen == expected, f"expected {expected!r}, saw {seen!r}"


@contextmanager
def raises(kind, code=None):
    caught = SimpleNamespace()
    try:
        yield caught
    except kind as error:
        caught.error = error
        if code:
            equal(code, error.errno)
    else:
        raise AssertionError(f"no {kind.__name__}")


def tool(*arguments):
    return subprocess.check_output(["deepcover", *arguments], text=True).strip()


def add_chip(kind="max66242", **attributes):
    """Make a simulated chip that goes with the case, and return its name."""
    if kind == "max66242":
        attributes = {"secret": SECRET.hex(), "memory": b"".join(PAGES).hex(), **attributes}
    name = tool("sim", "add", kind, *(f"{key}={value}" for key, value in attributes.items()))
    cleanup.callback(lambda: os.path.exists("/dev/" + name) and tool("sim", "remove", name))
    return name


def secret_key():
    return deepcover.Key.from_data(bytearray(b"secret " + SECRET.hex().encode()))


def is_open(descriptor):
    return os.path.exists(f"/proc/self/fd/{descriptor}")


@case
def the_binding_matches_the_header():
    declared = re.findall(r"^\w[^(;\n]*\bdeepcover_(\w+)\(([^;]*)\);", HEADER, re.M)
    equal({name: arguments.count(",") + 1 for name, arguments in declared},
          {name: len(types) - 1 for name, types in _native.PROTOTYPES.items()})

    flags = {name: 1 << int(bit)
             for name, bit in re.findall(r"#define DEEPCOVER_(\w+)\s+\(1U << (\d+)\)", HEADER)}
    ours = {**vars(_native),
            **{"FEATURE_" + name: bit for name, bit in deepcover.Feature.__members__.items()},
            **{"PROT_" + name: bit for name, bit in deepcover.Protection.__members__.items()}}
    equal(flags, {name: ours.get(name) for name in flags})

    for name, body in re.findall(r"^struct deepcover_(\w+) {(.*?)^}", HEADER, re.M | re.S):
        structure = getattr(_native, name.title().replace("_", ""))
        equal(re.findall(r"(\w+)(?:\[\d+\])?;", body), [field for field, _ in structure._fields_])


@case
def devices_go_by_any_name():
    equal([], deepcover.devices())
    name = add_chip(manufacturer_id="12ab")
    reader = add_chip("max66300")
    tag = add_chip("max66240", reader=reader)
    entries = deepcover.devices()
    equal([(name, "max66242"), (reader, "max66300"), (tag, "max66240")],
          [(entry.name, entry.type) for entry in entries])
    equal(None, entries[0].uid)
    equal(tag, deepcover.find(entries[2].uid).name)

    for form in name, Path("/dev") / name, entries[0].id, entries[0]:
        with deepcover.open(form) as chip:
            equal(Path(f"/sys/class/deepcover/{name}/id").read_text().strip(), chip.id)
            equal((0x12ab, 16, 32), (chip.manufacturer_id, chip.page_count, chip.page_size))
            assert deepcover.Feature.SECRET in chip.features
            assert deepcover.Feature.READER not in chip.features
    with raises(OSError, errno.ENODEV) as caught:
        deepcover.open("deepcover99")
    assert "deepcover99" in caught.error.strerror


@case
def each_form_of_key_gives_a_verdict():
    with deepcover.open(add_chip()) as chip, secret_key() as key:
        with raises(OSError, errno.ENOKEY):
            chip.authenticate()
        key.add("python")
        Path(f"/sys/class/deepcover/{chip.name}/key").write_text("python")
        bare = deepcover.Key.from_data(SECRET.hex().encode(), bare_secret=True)
        for form in key, bare, "python", deepcover.Key.find("python"), None:
            proof = chip.authenticate(key=form, page=2)
            equal((PAGES[2], 2, chip.id), (proof.data, proof.page, proof.id))
        equal(None, chip.authenticate(anonymous=True).id)
        equal(PAGES[3] + PAGES[1], chip.authenticate_pages([3, 1]))

        # None of these may fall back on the bound key, or on asking nothing.
        for options in {"key": "missing"}, {"key": ""}, {"data": b""}, {"challenge": b""}:
            with raises(OSError):
                chip.authenticate(page=2, **options)
        with raises(OSError):
            chip.authenticate_pages([])
        with raises(deepcover.NotGenuine):
            chip.authenticate(page=2, data=PAGES[1])


@case
def a_clone_is_not_a_silent_chip():
    with deepcover.open(add_chip(secret="55" * 32)) as chip, secret_key() as key:
        with raises(deepcover.NotGenuine) as caught:
            chip.authenticate(key=key, challenge=CHALLENGE)
        assert not isinstance(caught.error, OSError)
        equal("bad_response", caught.error.reason)
        equal(CHALLENGE.hex(), json.loads(caught.error.evidence)["challenge"])
        with raises(deepcover.NotGenuine):
            chip.authenticate_pages([0, 1], key=key)

        tool("sim", "set", chip.name, "present=0")
        with raises(OSError):
            chip.authenticate(key=key)


@case
def memory_is_read_and_written():
    name = add_chip(protection="00400080")
    with deepcover.open(name, write=True) as chip:
        equal(PAGES[0][30:] + PAGES[1][:2], chip.read(30, 4))
        equal(deepcover.Protection.WRITE, chip.protection(1))
        chip.write(64, memoryview(SECRET), expect=PAGES[2])
        with raises(OSError, errno.ESTALE):
            chip.write(64, PAGES[0], expect=PAGES[2])
        equal(SECRET, chip.read(64, 32))
        for page, code, written in (1, errno.EROFS, 0), (3, errno.EINPROGRESS, 32):
            with raises(OSError, code) as caught:
                chip.write(32 * page, SECRET)
            equal(written, caught.error.characters_written)
    with deepcover.open(name) as chip, raises(OSError):
        chip.write(0, SECRET)


@case
def no_argument_is_cut_to_fit():
    with deepcover.open(add_chip(), write=True) as chip, secret_key() as key:
        for page in -1, 1 << 32:
            with raises(ValueError):
                chip.authenticate(key=key, page=page)
            with raises(ValueError):
                chip.authenticate_pages([page], key=key)
        with raises(ValueError):
            chip.write(1 << 64, SECRET)
        with raises(TypeError):
            chip.write(0, 32)
        with raises(ValueError):
            deepcover.open(chip.name + "\0x")
        with raises(TypeError):
            copy.copy(chip)
        equal(PAGES[0], chip.read(0, 32))


@case
def stored_evidence_is_judged():
    evidence = (SAMPLES / "evidence-1-ds28e39.json").read_text()
    file = SAMPLES / "made-up-authority.txt"
    proof = deepcover.verify(evidence, challenge=CHALLENGE, key_file=file)
    equal((b"ACME cartridge".ljust(32, b"\0"), 2, "4d0102030405067f", 0x12ab, None),
          (proof.data, proof.page, proof.id, proof.manufacturer_id, proof.evidence))

    good = {"challenge": CHALLENGE, "key": deepcover.Key.from_file(file, pages=(2, 3))}
    for reason, options in {
        "wrong_challenge": {"challenge": SECRET}, "wrong_page": {"page": 0},
        "wrong_data": {"page": 2, "data": SECRET},
        "bad_certificate": {"key": deepcover.Key.from_file(file, constant=SECRET[:16])},
    }.items():
        with raises(deepcover.NotGenuine) as caught:
            deepcover.verify(evidence.encode(), **{**good, **options})
        equal(reason, caught.error.reason)
    with raises(deepcover.NotGenuine):
        deepcover.verify(evidence, challenge=CHALLENGE,
                         key=deepcover.Key.from_file(file, device_key=True))
    for bad in evidence[:200], "":
        with raises(deepcover.InputError, errno.EINVAL):
            deepcover.verify(bad, **good)
    with raises(deepcover.InputError):
        deepcover.verify(evidence, **{**good, "challenge": None})
    with raises(TypeError):
        deepcover.verify(evidence, challenge=CHALLENGE)


@case
def fresh_evidence_is_judged():
    with deepcover.open(add_chip()) as chip:
        evidence = chip.collect_evidence(challenge=CHALLENGE, page=1)
    equal(PAGES[1], deepcover.verify(evidence, challenge=CHALLENGE, key=secret_key()).data)

    with deepcover.open(add_chip("ds28e39", memory=b"".join(PAGES).hex())) as chip:
        evidence = json.loads(chip.collect_evidence(challenge=CHALLENGE, anonymous=True,
                                                    certificate_pages=(3, 2)))
    equal((True, (PAGES[3] + PAGES[2]).hex()), (evidence["anonymous"], evidence["certificate"]))


@case
def a_watch_fits_an_event_loop():
    first = add_chip()
    with deepcover.Watch() as watch:
        present = next(iter(watch))
        equal(("present", first), (present.type, present.entry.name))
        equal(None, watch.next(0.05))
        tool("sim", "remove", first)
        add_chip()
        equal([watch], select.select([watch], [], [], 5)[0])
        removed, added = watch.next(0), watch.next(5)
        equal(("removed", "added"), (removed.type, added.type))

        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 1)
        with raises(KeyboardInterrupt):
            next(iter(watch))
    equal(added.entry.id, deepcover.open(added.entry).id)
    with raises(OSError, errno.ENODEV):
        deepcover.open(present.entry)


def add_bay(chip, **options):
    bay = deepcover.Bay.add("ink", tool("sim", "get", chip, "bus_device"), **options)
    cleanup.callback(lambda: deepcover.bays() and bay.remove())
    return bay


@case
def a_bay_is_waited_for_and_watched():
    item = tool("sim", "add", "max66242", "--no-wait", "client=0", "present=0",
                "secret=" + SECRET.hex())
    cleanup.callback(tool, "sim", "remove", item)
    secret_key().add("ink")
    with raises(OSError, errno.ENOKEY):
        add_bay(item, key="nobody")
    equal([], deepcover.bays())
    bay = add_bay(item, key="ink")
    equal(["ink"], [each.name for each in deepcover.bays()])
    assert not bay.status()
    with raises(TimeoutError):
        bay.wait("genuine", 0.1)

    with deepcover.BayWatch() as watch:
        equal("empty", watch.next(0).status.state)
        tool("sim", "set", item, "present=1")
        first = bay.wait("genuine", 10)
        equal((tool("sim", "get", item, "id"), 1, None), (first.id, first.insertions, first.reason))
        equal([watch], select.select([watch], [], [], 0)[0])
        equal(["checking", "genuine"], [watch.next(5).status.state for _ in range(2)])
        with bay.open(first) as chip:
            equal(first.id, chip.authenticate().id)

        tool("sim", "set", item, "present=0")
        bay.wait("empty", 10)
        tool("sim", "set", item, "present=1")
        bay.wait("genuine", 10)
        with raises(OSError, errno.ENODEV):
            bay.open(first)

        bay.set_intervals(recheck_ms=0)
        equal("0", bay.attribute("recheck_interval_ms"))
        bay.set_key(None)
        equal("no_key", bay.wait("unproved", 10).reason)
        with raises(OSError, errno.ENOKEY):
            bay.seal()
        bay.remove()
        last = list(iter(lambda: watch.next(0), None))[-1]
        equal(("removed", "unproved"), (last.type, last.status.state))
    with raises(OSError, errno.ENODEV):
        bay.wait("genuine")


@case
def a_key_has_clauses_and_bans():
    other = deepcover.Key.from_data(b"secret " + CHALLENGE.hex().encode())
    with deepcover.open(add_chip()) as chip:
        both = deepcover.Key.combine(other, secret_key(), use="verify")
        proof = chip.authenticate(key=both, challenge=CHALLENGE)
        equal(2, proof.clause)
        equal(2, deepcover.verify(proof.evidence, challenge=CHALLENGE, key=both).clause)

        banning = deepcover.Key.combine(both, bans=[chip.id])
        with raises(deepcover.NotGenuine) as caught:
            chip.authenticate(key=banning)
        equal("banned", caught.error.reason)
        with raises(deepcover.InputError):
            deepcover.Key.combine(both, use="all")

        banning.add("listed")
        Path(f"/sys/class/deepcover/{chip.name}/key").write_text("listed")
        info, = (key for key in deepcover.keys() if key.name == "listed")
        equal("use=verify bans=1 secret secret", info.trust)
        equal(f"serial={info.serial} state={info.state} {info.trust}", chip.attribute("trust"))
        deepcover.remove_key("listed")
        with raises(OSError, errno.EKEYREVOKED):
            chip.authenticate()


@case
def uses_are_spent():
    name = add_chip()
    tool("write", name, "5", "03" + "00" * 31)
    tool("protect", name, "5", "eprom", "--commit")
    key = deepcover.Key.combine(secret_key(), uses_page=5)
    with deepcover.open(name, write=True) as chip:
        equal(2, chip.uses(key=key))
        equal(1, chip.spend(2, key=key))
        with raises(deepcover.WrongCount, errno.ESTALE) as caught:
            chip.spend(2, key=key)
        equal(1, caught.error.uses)
        with raises(deepcover.NotGenuine):
            chip.uses(key=deepcover.Key.from_data(f"secret {CHALLENGE.hex()} uses=5".encode()))


@case
def close_lets_a_call_finish():
    watch, events = deepcover.Watch(), []
    descriptor = watch.fileno()
    thread = threading.Thread(target=lambda: events.append(watch.next(600)))
    thread.start()
    while not watch._calls:
        time.sleep(0.1)
    time.sleep(1)
    watch.close()
    watch.close()
    assert is_open(descriptor)
    with raises(ValueError):
        watch.next(0)
    name = add_chip()
    thread.join()
    equal([name], [event.entry.name for event in events])
    assert not is_open(descriptor)


@case
def objects_are_freed():
    name, key = add_chip(), secret_key()
    with raises(OSError) as caught, deepcover.open(name) as chip:
        descriptor = chip.fileno()
        chip.read(1 << 20, 1)
    assert caught.error.__traceback__ and not is_open(descriptor)

    chip = deepcover.open(name)
    descriptor = chip.fileno()
    key.close()
    with raises(ValueError):
        chip.authenticate(key=key)
    del chip
    gc.collect()
    assert not is_open(descriptor)


def main():
    failed = False
    print(f"KTAP version 1\n1..{len(cases)}")
    for number, function in enumerate(cases, 1):
        try:
            with cleanup:
                function()
            print(f"ok {number} {function.__name__}", flush=True)
        except Exception:
            print(re.sub("(?m)^", "# ", traceback.format_exc().rstrip()))
            print(f"not ok {number} {function.__name__}", flush=True)
            failed = True
    return failed


sys.exit(main())
