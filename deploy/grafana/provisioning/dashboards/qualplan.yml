apiVersion: 1
providers:
  - name: qualplan
    type: file
    options:
      path: /etc/grafana/dashboards
