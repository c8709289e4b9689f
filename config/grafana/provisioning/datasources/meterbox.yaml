# Copy to /etc/grafana/provisioning/datasources/. The dashboards find it by its uid.
apiVersion: 1
datasources:
  - name: Meterbox
    uid: meterbox
    type: influxdb
    access: proxy
    url: http://127.0.0.1:8086
    # If the database asks for a login, use one that may only read:
    # user: dashboard
    # secureJsonData:
    #   password: $METERBOX_INFLUX_SECRET
    jsonData:
      dbName: meterbox # the bridge's --bucket
      httpMode: GET
