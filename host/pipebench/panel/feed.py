"""The latest news on each topic. Nothing queues, so a slow reader skips news and holds nobody up."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pipebench.i18n import LANGUAGES, language


@dataclass
class News:
    by_language: dict[str, Any]
    made_s: float = field(default_factory=time.monotonic)
    _encoded: dict[str, str] = field(default_factory=dict)

    def json(self, code: str) -> str:
        """Encoded once, however many read it."""
        if code not in self._encoded:
            self._encoded[code] = json.dumps(self.by_language[code], separators=(",", ":"), allow_nan=False)
        return self._encoded[code]


class Feed:
    """One thread publishes, and any may read. Listeners are called in the publisher's and must not wait."""

    def __init__(self) -> None:
        self.latest: dict[str, News] = {}
        self.listeners: list[Callable[[], None]] = []

    def publish(self, topic: str, by_language: dict[str, Any]) -> None:
        if topic in self.latest and self.latest[topic].by_language == by_language:
            return
        self.latest[topic] = News(by_language)
        for listener in tuple(self.listeners):
            listener()


def in_each_language(make: Callable[[], Any]) -> dict[str, Any]:
    made = {}
    for code in LANGUAGES:
        with language(code):
            made[code] = make()
    return made


def in_any_language(content: Any) -> dict[str, Any]:
    return dict.fromkeys(LANGUAGES, content)
