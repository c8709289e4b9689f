"""Where each message goes."""

from urllib.parse import quote, unquote

VERSION = "v1"


class BoxTopics:
    def __init__(self, prefix: str, box: str) -> None:
        self._root = root = f"{prefix}/{VERSION}/boxes/{level(box)}"
        self.status = f"{root}/status"
        self.lines = f"{root}/lines"
        self.state = f"{root}/state"
        self.prompt = f"{root}/prompt"
        self.alarms = f"{root}/alarms"
        self.leak_check = f"{root}/leak_check"
        self.reply = f"{root}/reply"
        # The box only listens to these two.
        self.receipt = f"{root}/receipt"
        self.command = f"{root}/command"

    def results(self, test: int, run: str) -> str:
        return f"{self._root}/results/{test}/{level(run)}"


def level(text: str) -> str:
    """Users' text as one level of a topic, which cannot be a wildcard or reach another level."""
    return quote(text, safe="")


def lines_of_every_box(prefix: str, group: str | None = None) -> str:
    """The broker hands each message to just one of the subscribers that name the same group."""
    share = f"$share/{level(group)}/" if group else ""
    return f"{share}{prefix}/{VERSION}/boxes/+/lines"


def box_of(lines_topic: str) -> str:
    return unquote(lines_topic.split("/")[-2])


def receipt_for(lines_topic: str) -> str:
    return lines_topic.removesuffix("lines") + "receipt"


def bridge_status(prefix: str, name: str) -> str:
    return f"{prefix}/{VERSION}/bridges/{level(name)}/status"
