global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboard select this job by name. List each replica, never a load balancer.
  - job_name: rolecall
    static_configs:
      - targets: ['rolecall:8080']
