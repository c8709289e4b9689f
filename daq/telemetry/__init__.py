"""Journal to MQTT, and MQTT to InfluxDB."""
