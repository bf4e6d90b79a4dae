# The whole stack on one Linux host. Never run: see "What was checked" in docs/operate/deploy.md.
# All use the host's network and listen on loopback, so the same files serve as without containers.
# Only folders are mounted: a mounted file goes stale when an editor saves it by replacing it.
name: pvwatch

x-service: &service
  network_mode: host
  restart: unless-stopped
  logging: {driver: local} # which rotates, unlike the default

services:
  pvwatch:
    <<: *service
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [run, -c, /srv/pvwatch/deploy/config.yaml]
    depends_on: [mosquitto]
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    volumes:
      - ..:/srv/pvwatch:ro # deploy/plant.yaml links to the config.yaml at the top
      - pvwatch:/var/lib/pvwatch
      - pvwatch-cache:/var/cache/pvwatch
    secrets:
      - {source: mqtt-password, target: /run/credentials/pvwatch.service/mqtt-password}

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    # The links put the files where they are on a host without containers.
    command:
      - sh
      - -c
      - >-
        mkdir -p /etc/mosquitto/conf.d &&
        ln -sf /srv/mosquitto/pvwatch.conf /etc/mosquitto/conf.d/ &&
        ln -sf /srv/mosquitto/pvwatch.acl /etc/mosquitto/ &&
        exec mosquitto -c /srv/mosquitto/container.conf
    volumes:
      - ./mosquitto:/srv/mosquitto:ro
      - mosquitto:/mosquitto/data
    secrets:
      - {source: mosquitto-users, target: /etc/mosquitto/pvwatch.passwd}

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.listen-address=127.0.0.1:9093
      - --cluster.listen-address=
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  grafana:
    <<: *service
    image: grafana/grafana:12.2.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards/pvwatch:ro
      - grafana:/var/lib/grafana
    secrets: [grafana-password]

secrets:
  mqtt-password: {file: secrets/mqtt-password}
  mosquitto-users: {file: secrets/mosquitto-users}
  grafana-password: {file: secrets/grafana-password}

volumes: {pvwatch: {}, pvwatch-cache: {}, mosquitto: {}, prometheus: {}, alertmanager: {}, grafana: {}}
