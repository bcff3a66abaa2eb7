apiVersion: 1
providers:
  - name: docshard
    type: file
    options:
      path: /etc/grafana/dashboards
