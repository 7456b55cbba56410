"""Making the most of MicroPython's heap. Sampling stops while it is collected, so less is also quicker."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pipebench_firmware.controller import Controller


# There will never be another of these, so the code that built them can go.
_BUILT_ONCE = """Acquisition Actions Alarms Board Buttons Calibrations CommonBoard Controller Curve Ds18b20
Hd44780 LatePulseTimer LineSplitter Link Navigation Notices Oled Painter PioEdges Points PulseTimer Readout
Rings Scanner Settings Settling StdioSerial Storage Tasks Uptime Words"""


def tidy(controller: "Controller") -> None:
    """Call once all is imported and built. Nothing of pipebench may be imported after it."""
    readout, acquisition = controller.readout, controller.acquisition
    data: list[Any] = [controller.config, readout.marked_early, controller.link, controller.settings]
    data += [controller.calibrations, readout.points, controller.hardware]
    if acquisition:
        data += acquisition.timers + [acquisition.scanner, acquisition, readout.alarms, readout.actions]
    if readout.display:
        data += [readout.display.painter, readout.display]
    modules = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("pipebench_")}
    sys.modules.pop("rp2", None)  # its PIO assembler has served
    built_once = _BUILT_ONCE.split()
    for module in modules.values():
        for name, value in list(module.__dict__.items()):
            if name.startswith("_start_") or name.endswith("_at_start") or name == "rp2":
                delattr(module, name)
            elif name in built_once:
                for member in list(value.__dict__):
                    if member == "__init__" or member.startswith("_start_"):
                        delattr(value, member)
    _order_marking(modules, data + [readout, controller])


def _order_marking(modules: "dict[str, Any]", data: "list[Any]") -> None:
    """Have the collector meet each module after those that it uses, and then the data, in this order.

    It marks from `__main__` with a stack of 64 entries. Following imports overflows that, and then it goes
    over the whole heap a second time. This changes only how long a collection takes.
    """
    main: Any = __import__("__main__")
    ordered: list[Any] = []
    for name in list(modules):
        _visit(name, modules, ordered)
    chain = None
    for each in reversed(ordered + data):
        chain = (chain, each)  # the later of a pair is marked first
    main.start = chain  # in place of the running function, which would be met first


def _visit(name: str, modules: "dict[str, Any]", ordered: "list[Any]") -> None:
    module = modules.pop(name, None)
    if module is None or hasattr(module, "__path__"):
        return
    for value in module.__dict__.values():
        if type(value) is type(sys):
            _visit(value.__name__, modules, ordered)
        elif type(value) is type:
            _visit(getattr(value, "__module__", ""), modules, ordered)
        elif hasattr(value, "__globals__"):
            _visit(value.__globals__["__name__"], modules, ordered)
    ordered.append(module.__dict__)
