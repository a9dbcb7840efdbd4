# The deployment on real Kafka and PostgreSQL. infra/install-servers.sh installs what these need.
.PHONY: stack test-stack chaos compose

stack: .venv/.installed-dev
	$(BIN)/python -m infra.stack $(if $(STORE),--move "$(STORE)")

test-stack: .venv/.installed-dev
	$(BIN)/pytest -m stack

ROUNDS ?= 3
SEED ?= 1
chaos: .venv/.installed-dev
	$(BIN)/python -m tests.stack.chaos --rounds $(ROUNDS) --seed $(SEED)

compose: .venv/.installed-dev
	$(BIN)/python -m infra.stack.compose
