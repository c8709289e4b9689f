"""`meterbox bridge`."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

_BROKER = "Broker"
_DATABASE = "Database"


@app.command()
def bridge(
    mqtt: Annotated[str, typer.Option(metavar="URL", help="mqtt://host:1883, or mqtts://host:8883 for TLS.")],
    influx: Annotated[
        str, typer.Option(metavar="URL", help="InfluxDB 1.x, or a server with the v2 write API.")
    ],
    bucket: Annotated[
        str, typer.Option(metavar="NAME", help="For 1.x, the database: made if it is missing.")
    ],
    group: Annotated[str | None, typer.Option(help="Bridges of one group share the boxes' messages.")] = None,
    name: Annotated[str | None, typer.Option(help="In its status topic; the host's name by default.")] = None,
    set_aside: Annotated[Path | None, typer.Option(help="File for messages that cannot be stored.")] = None,
    prefix: Annotated[
        str, typer.Option(help="First levels of every topic.", rich_help_panel=_BROKER)
    ] = "meterbox",
    mqtt_username: Annotated[str | None, typer.Option(rich_help_panel=_BROKER)] = None,
    mqtt_password_file: Annotated[
        Path | None, typer.Option(help="Or set METERBOX_MQTT_PASSWORD.", rich_help_panel=_BROKER)
    ] = None,
    mqtt_ca_file: Annotated[
        Path | None,
        typer.Option(help="The authority to trust, if not the system's.", rich_help_panel=_BROKER),
    ] = None,
    mqtt_cert_file: Annotated[
        Path | None, typer.Option(help="Client certificate.", rich_help_panel=_BROKER)
    ] = None,
    mqtt_key_file: Annotated[Path | None, typer.Option(help="Its key.", rich_help_panel=_BROKER)] = None,
    org: Annotated[str, typer.Option(help="For the v2 API.", rich_help_panel=_DATABASE)] = "meterbox",
    influx_username: Annotated[str | None, typer.Option(rich_help_panel=_DATABASE)] = None,
    influx_secret_file: Annotated[
        Path | None,
        typer.Option(
            help="The token, or the user's password. Or set METERBOX_INFLUX_SECRET.",
            rich_help_panel=_DATABASE,
        ),
    ] = None,
    influx_ca_file: Annotated[
        Path | None,
        typer.Option(help="The authority to trust, if not the system's.", rich_help_panel=_DATABASE),
    ] = None,
) -> None:
    """Write every box's readings from MQTT to InfluxDB, and confirm what is stored."""
    import asyncio
    import socket

    from daq.record.toml_files import validate
    from daq.systemd import Notifier, set_up_logging
    from daq.telemetry.bridge import Bridge
    from daq.telemetry.database import DatabaseSettings
    from daq.telemetry.set_aside import default_path
    from daq.telemetry.settings import MqttSettings

    login = {"username": mqtt_username, "password_file": mqtt_password_file}
    tls = {"ca_file": mqtt_ca_file, "cert_file": mqtt_cert_file, "key_file": mqtt_key_file}
    broker = validate({"url": mqtt, "prefix": prefix, **login, **tls}, MqttSettings, "--mqtt")
    database = DatabaseSettings(influx, bucket, org, influx_username, influx_secret_file, influx_ca_file)
    running = Bridge(
        broker, database, set_aside or default_path(), name=name or socket.gethostname(), group=group
    )
    set_up_logging()
    asyncio.run(running.run_until_signalled(Notifier().alive))
