# The whole stack on one machine:
#   cd deploy && ./make-env.sh && docker compose up -d --build
#   docker compose run --rm demo-fab
# No password is fixed, and every published port is on loopback.
name: qualplan

x-qualplan: &qualplan
  image: qualplan:0.1.0
  build: ..
  read_only: true
  tmpfs: [/tmp]
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    QUALPLAN_BROKER_URL: amqp://qualplan:${RABBITMQ_PASSWORD:?run make-env.sh}@rabbitmq:5672/%2F
    QUALPLAN_DATABASE_URL: postgresql://qualplan:${POSTGRES_PASSWORD:?run make-env.sh}@postgres:5432/qualplan
    # Use fixed where the dispatcher cannot move work between machines.
    QUALPLAN_SPLIT: ${QUALPLAN_SPLIT:-adaptive}

services:
  worker:
    <<: *qualplan
    restart: unless-stopped
    stop_grace_period: 15s
    deploy:
      resources:
        limits: {cpus: "2", memory: 2G}
    depends_on:
      rabbitmq: {condition: service_healthy}
      postgres: {condition: service_healthy}

  # Sends a small synthetic fab to the worker, and ends.
  demo-fab:
    <<: *qualplan
    profiles: [demo]
    entrypoint: [sh, -c]
    command: ["qualplan demo --write /tmp/fab && qualplan publish /tmp/fab"]
    healthcheck: {disable: true}
    depends_on:
      worker: {condition: service_healthy}

  rabbitmq:
    image: rabbitmq:4.1-management
    hostname: rabbitmq # its data is filed under this name
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: qualplan
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?run make-env.sh}
    ports: ["127.0.0.1:5672:5672", "127.0.0.1:15672:15672"]
    volumes: ["rabbitmq:/var/lib/rabbitmq"]
    healthcheck:
      # Not rabbitmq-diagnostics: run as root at first start, it can leave a cookie that the server cannot read.
      test: [CMD, bash, -c, ": > /dev/tcp/127.0.0.1/5672"]
      interval: 10s
      retries: 12

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: qualplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make-env.sh}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=qualplan]
      interval: 5s
      retries: 12

  prometheus:
    image: prom/prometheus:v2.53.4
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  alertmanager:
    image: prom/alertmanager:v0.28.1
    restart: unless-stopped
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["./alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run make-env.sh}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/qualplan.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  rabbitmq: {}
  postgres: {}
  prometheus: {}
  alertmanager: {}
  grafana: {}
