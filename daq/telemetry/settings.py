"""How to reach the broker. Secrets are never part of the settings, since the journal keeps a copy."""

from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

PASSWORD_VARIABLE = "METERBOX_MQTT_PASSWORD"
DATABASE_SECRET_VARIABLE = "METERBOX_INFLUX_SECRET"
DEFAULT_PREFIX = "meterbox"
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_URL_FORM = "write it as mqtt://host:1883, or mqtts://host:8883 for TLS"


class BrokerAddress(NamedTuple):
    host: str
    port: int
    tls: bool
    username: str | None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class MqttSettings(BaseModel):
    """The ``[mqtt]`` table of a box, and the bridge's broker options."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    url: str
    username: str | None = Field(None, min_length=1)
    password_file: Path | None = None  # otherwise the environment's METERBOX_MQTT_PASSWORD
    ca_file: Path | None = None  # otherwise the system's authorities
    cert_file: Path | None = None
    key_file: Path | None = None
    prefix: str = DEFAULT_PREFIX
    remote_leak_check: bool = False

    @property
    def address(self) -> BrokerAddress:
        address = _parse_url(self.url)
        return address._replace(username=self.username or address.username)

    @field_validator("url")
    @classmethod
    def _url_is_usable(cls, url: str) -> str:
        _parse_url(url)
        return url

    @field_validator("prefix")
    @classmethod
    def _prefix_is_a_topic(cls, prefix: str) -> str:
        if not all(prefix.split("/")) or not prefix.isprintable() or set(prefix) & set("+#$ "):
            raise ValueError("give topic levels such as acme/meterbox, with no space, +, # or $")
        return prefix

    @model_validator(mode="after")
    def _certificates_are_used(self) -> Self:
        if (self.ca_file or self.cert_file or self.key_file) and not self.address.tls:
            raise ValueError("certificates are given but the url is not mqtts://, so they would go unused")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs its cert_file")
        return self


def _parse_url(url: str) -> BrokerAddress:
    """No message here repeats the URL, which might hold a password."""
    try:
        parts = urlsplit(url)
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise ValueError(f"not a broker's address: {_URL_FORM}") from None
    if parts.password is not None:
        raise ValueError(f"keep the password out of the address: use a password file or {PASSWORD_VARIABLE}")
    extras = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in _DEFAULT_PORTS or not parts.hostname or extras or port == 0:
        raise ValueError(f"not a broker's address: {_URL_FORM}")
    username = unquote(parts.username) if parts.username else None
    return BrokerAddress(
        parts.hostname, port or _DEFAULT_PORTS[parts.scheme], parts.scheme == "mqtts", username
    )
