apiVersion: 1
providers:
  - name: rolecall
    type: file
    options:
      path: /var/lib/grafana/dashboards
