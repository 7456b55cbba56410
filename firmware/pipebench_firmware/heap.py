"""Making the most of MicroPython's heap. Sampling stops while it is collected, so less is also quicker."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pipebench_firmware.controller import Controller

# Names that only annotations, or the code that `tidy` removes, refer to.
_SPENT = "Hardware I2C Adc InputPin EdgeSource OneWire Serial const _timer LatePulseTimer instrument_at_start"


def tidy(controller: "Controller") -> None:
    """Call once all is imported and built. Nothing of pipebench may be imported after it."""
    readout, acquisition, seen = controller.readout, controller.acquisition, {}
    data = [_share(controller.config, seen), readout.marked_early]
    parts: list[Any] = [controller.link, controller.settings, controller.calibrations, readout.points]
    if acquisition:
        for channel in acquisition.instrument.channels:
            for name, value in list(channel.__dict__.items()):
                setattr(channel, name, _share(value, seen))
        parts += acquisition.timers[:1] + [acquisition.scanner, acquisition, readout.alarms, readout.actions]
    if readout.display:
        parts += [readout.display.painter.driver, readout.display.painter, readout.display]
    parts += [readout, controller]
    # There will never be another of these, so the code that built them can go.
    for part in filter(None, parts):
        for name in list(type(part).__dict__):
            if name == "__init__" or name.startswith("_start_"):
                delattr(type(part), name)
    modules = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("pipebench_")}
    spent = _SPENT.split()
    for module in modules.values():
        for name in spent:
            if name in module.__dict__:
                delattr(module, name)
    _order_marking(modules, data + parts)


def _share(value: "Any", seen: "dict[Any, Any]") -> "Any":
    """Decoded JSON, with its equal floats and its equal lists made one object. It must not change after."""
    kind = type(value)
    if kind is float:
        return seen.setdefault(value, value)
    if kind is dict:
        for key in value:
            value[key] = _share(value[key], seen)
    elif kind is list and value:
        for index, item in enumerate(value):
            value[index] = _share(item, seen)
        return seen.setdefault(tuple(map(id, value)), value)
    return value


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
