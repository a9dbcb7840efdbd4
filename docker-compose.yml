# Written by `make compose` from infra/stack/topology.py. See docs/deployment.md.
name: coatledger
x-image: &image
  image: coatledger
  cap_drop:
  - ALL
  security_opt:
  - no-new-privileges:true
  init: true
x-process: &process
  <<: *image
  pull_policy: never
  depends_on:
    migrate:
      condition: service_completed_successfully
  healthcheck:
    test:
    - CMD
    - python
    - -c
    - from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/readyz', timeout=8)
    interval: 10s
    timeout: 15s
    retries: 6
    start_period: 90s
  restart: unless-stopped
  stop_grace_period: 30s
x-tool: &tool
  <<: *image
  environment:
    COATLEDGER_POSTGRES_URL: postgresql://postgres:${COATLEDGER_POSTGRES_PASSWORD:?run infra/make-env.sh}@postgres:5432/postgres
    COATLEDGER_PLANTS_DATABASE_URL: postgresql://coatledger_plants:${COATLEDGER_PLANTS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_plants
    COATLEDGER_USAGE_DATABASE_URL: postgresql://coatledger_usage:${COATLEDGER_USAGE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_usage
    COATLEDGER_MATERIALS_DATABASE_URL: postgresql://coatledger_materials:${COATLEDGER_MATERIALS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_materials
    COATLEDGER_TELEMETRY_DATABASE_URL: postgresql://coatledger_telemetry:${COATLEDGER_TELEMETRY_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_telemetry
    COATLEDGER_COMPLIANCE_DATABASE_URL: postgresql://coatledger_compliance:${COATLEDGER_COMPLIANCE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_compliance
    COATLEDGER_REPORTING_DATABASE_URL: postgresql://coatledger_reporting:${COATLEDGER_REPORTING_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_reporting
  depends_on:
    postgres:
      condition: service_healthy
x-addresses: &addresses
  COATLEDGER_PLANTS_URL: http://plants:8000
  COATLEDGER_USAGE_URL: http://usage:8000
  COATLEDGER_MATERIALS_URL: http://materials:8000
  COATLEDGER_TELEMETRY_URL: http://telemetry:8000
  COATLEDGER_COMPLIANCE_URL: http://compliance:8000
  COATLEDGER_REPORTING_URL: http://reporting:8000
services:
  postgres:
    image: postgres:15
    command:
    - -c
    - max_connections=300
    - -c
    - tcp_keepalives_idle=60
    - -c
    - tcp_keepalives_interval=10
    environment:
      POSTGRES_PASSWORD: ${COATLEDGER_POSTGRES_PASSWORD:?run infra/make-env.sh}
    volumes:
    - postgres:/var/lib/postgresql/data
    healthcheck:
      test:
      - CMD
      - pg_isready
      - --host=127.0.0.1
      - --username=postgres
      interval: 10s
      timeout: 15s
      retries: 6
      start_period: 90s
    restart: unless-stopped
    stop_grace_period: 60s
  kafka:
    image: apache/kafka:4.4.0
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: '0'
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: '4'
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: '1'
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: '4'
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1'
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: '1'
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
    - kafka:/var/lib/kafka/data
    healthcheck:
      test:
      - CMD
      - /opt/kafka/bin/kafka-broker-api-versions.sh
      - --bootstrap-server
      - kafka:9092
      interval: 30s
      timeout: 15s
      retries: 6
      start_period: 90s
    restart: unless-stopped
    stop_grace_period: 60s
  migrate:
    <<: *tool
    build:
      context: .
      dockerfile: infra/Dockerfile
    pull_policy: build
    command: migrate
  operator:
    <<: *tool
    pull_policy: never
    profiles:
    - tools
    environment:
      COATLEDGER_POSTGRES_URL: postgresql://postgres:${COATLEDGER_POSTGRES_PASSWORD:?run infra/make-env.sh}@postgres:5432/postgres
      COATLEDGER_PLANTS_DATABASE_URL: postgresql://coatledger_plants:${COATLEDGER_PLANTS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_plants
      COATLEDGER_USAGE_DATABASE_URL: postgresql://coatledger_usage:${COATLEDGER_USAGE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_usage
      COATLEDGER_MATERIALS_DATABASE_URL: postgresql://coatledger_materials:${COATLEDGER_MATERIALS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_materials
      COATLEDGER_TELEMETRY_DATABASE_URL: postgresql://coatledger_telemetry:${COATLEDGER_TELEMETRY_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_telemetry
      COATLEDGER_COMPLIANCE_DATABASE_URL: postgresql://coatledger_compliance:${COATLEDGER_COMPLIANCE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_compliance
      COATLEDGER_REPORTING_DATABASE_URL: postgresql://coatledger_reporting:${COATLEDGER_REPORTING_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_reporting
      COATLEDGER_URL: http://front-door:8000
      COATLEDGER_DATA: /var/lib/coatledger
    volumes:
    - alerts:/var/lib/coatledger
    group_add:
    - '10001'
  front-door:
    <<: *process
    command: front-door --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_PUBLIC_URL: ${COATLEDGER_PUBLIC_URL:-}
    ports:
    - ${COATLEDGER_PUBLISH:-127.0.0.1:8000}:8000
  plants:
    <<: *process
    command: serve --service plants --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_PLANTS_DATABASE_URL: postgresql://coatledger_plants:${COATLEDGER_PLANTS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_plants
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
      COATLEDGER_PUBLIC_URL: ${COATLEDGER_PUBLIC_URL:-}
      COATLEDGER_OIDC_ISSUER: ${COATLEDGER_OIDC_ISSUER:-}
      COATLEDGER_OIDC_CLIENT_ID: ${COATLEDGER_OIDC_CLIENT_ID:-}
      COATLEDGER_OIDC_CLIENT_SECRET: ${COATLEDGER_OIDC_CLIENT_SECRET:-}
      COATLEDGER_OIDC_NAME: ${COATLEDGER_OIDC_NAME:-}
      COATLEDGER_OIDC_CLAIM: ${COATLEDGER_OIDC_CLAIM:-}
      COATLEDGER_OIDC_CERTIFY_WITH: ${COATLEDGER_OIDC_CERTIFY_WITH:-}
  plants-worker:
    <<: *process
    command: worker --service plants --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_PLANTS_DATABASE_URL: postgresql://coatledger_plants:${COATLEDGER_PLANTS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_plants
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
      COATLEDGER_KAFKA_SERVERS: kafka:9092
  usage:
    <<: *process
    command: serve --service usage --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_USAGE_DATABASE_URL: postgresql://coatledger_usage:${COATLEDGER_USAGE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_usage
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
  usage-worker:
    <<: *process
    command: worker --service usage --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_USAGE_DATABASE_URL: postgresql://coatledger_usage:${COATLEDGER_USAGE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_usage
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
      COATLEDGER_KAFKA_SERVERS: kafka:9092
  materials:
    <<: *process
    command: serve --service materials --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_MATERIALS_DATABASE_URL: postgresql://coatledger_materials:${COATLEDGER_MATERIALS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_materials
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
  materials-worker:
    <<: *process
    command: worker --service materials --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_MATERIALS_DATABASE_URL: postgresql://coatledger_materials:${COATLEDGER_MATERIALS_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_materials
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
      COATLEDGER_KAFKA_SERVERS: kafka:9092
  telemetry:
    <<: *process
    command: serve --service telemetry --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_TELEMETRY_DATABASE_URL: postgresql://coatledger_telemetry:${COATLEDGER_TELEMETRY_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_telemetry
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
  telemetry-worker:
    <<: *process
    command: worker --service telemetry --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_TELEMETRY_DATABASE_URL: postgresql://coatledger_telemetry:${COATLEDGER_TELEMETRY_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_telemetry
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
      COATLEDGER_KAFKA_SERVERS: kafka:9092
  compliance:
    <<: *process
    command: serve --service compliance --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_COMPLIANCE_DATABASE_URL: postgresql://coatledger_compliance:${COATLEDGER_COMPLIANCE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_compliance
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
  compliance-worker:
    <<: *process
    command: worker --service compliance --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_COMPLIANCE_DATABASE_URL: postgresql://coatledger_compliance:${COATLEDGER_COMPLIANCE_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_compliance
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
      COATLEDGER_KAFKA_SERVERS: kafka:9092
  reporting:
    <<: *process
    command: serve --service reporting --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_REPORTING_DATABASE_URL: postgresql://coatledger_reporting:${COATLEDGER_REPORTING_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_reporting
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
  reporting-worker:
    <<: *process
    command: worker --service reporting --host 0.0.0.0 --port 8000
    environment:
      <<: *addresses
      COATLEDGER_REPORTING_DATABASE_URL: postgresql://coatledger_reporting:${COATLEDGER_REPORTING_PASSWORD:?run infra/make-env.sh}@postgres:5432/coatledger_reporting
      COATLEDGER_SERVICE_SECRET: ${COATLEDGER_SERVICE_SECRET:?run infra/make-env.sh}
      COATLEDGER_KAFKA_SERVERS: kafka:9092
  alerts:
    <<: *process
    command: alerts send
    environment:
      COATLEDGER_URL: http://front-door:8000
      COATLEDGER_DATA: /var/lib/coatledger
      COATLEDGER_TOKEN: ${COATLEDGER_ALERTS_TOKEN:-}
      COATLEDGER_SMTP_URL: ${COATLEDGER_SMTP_URL:-}
      COATLEDGER_SMTP_FROM: ${COATLEDGER_SMTP_FROM:-}
      COATLEDGER_SMTP_USERNAME: ${COATLEDGER_SMTP_USERNAME:-}
      COATLEDGER_SMTP_PASSWORD: ${COATLEDGER_SMTP_PASSWORD:-}
    volumes:
    - alerts:/var/lib/coatledger
    healthcheck:
      test:
      - CMD
      - sh
      - -c
      - find /var/lib/coatledger -name alive -mmin -5 | grep -q .
      interval: 10s
      timeout: 15s
      retries: 6
      start_period: 90s
    deploy:
      replicas: 0${COATLEDGER_ALERTS_TOKEN:+1}
volumes:
  postgres: null
  kafka: null
  alerts: null
