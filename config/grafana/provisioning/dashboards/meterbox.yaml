# Copy to /etc/grafana/provisioning/dashboards/, and the dashboards' JSON files to the path below.
apiVersion: 1
providers:
  - name: Meterbox
    folder: Meterbox
    type: file
    options:
      path: /var/lib/grafana/dashboards/meterbox
