global:
  scrape_interval: 5s
scrape_configs:
  - job_name: docshard
    # Only a running container has an address, so the nodes of other profiles are not shown as down.
    dns_sd_configs:
      - type: A
        port: 9464
        refresh_interval: 10s
        names:
          [
            router-0,
            router-1,
            config-0,
            config-1,
            config-2,
            shard-0,
            shard-1,
            shard-2,
            shard-3,
            replica-0,
            replica-1,
            replica-2,
            replica-3,
          ]
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: instance
