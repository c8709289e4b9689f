"""The journal to MQTT, and MQTT to InfluxDB. docs/telemetry.md describes what passes between them."""
