# One image for every service, worker and tool. Build it from the repository's root.
FROM python:3.11-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY . .
RUN python -m venv /opt/coatledger \
    && /opt/coatledger/bin/pip install --no-cache-dir --constraint constraints.txt ".[kafka]"

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home coatledger
COPY --from=build /opt/coatledger /opt/coatledger
ENV PATH=/opt/coatledger/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/coatledger
EXPOSE 8000
ENTRYPOINT ["coatledger"]
CMD ["--help"]
