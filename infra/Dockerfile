# One image for every service, worker and tool. Build it from the repository's root.
FROM python:3.11-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY . .
RUN python -m venv /opt/coatledger \
    && /opt/coatledger/bin/pip install --no-cache-dir --constraint constraints.txt ".[kafka]"

FROM python:3.11-slim
# The folder is for the journal of alerts. Its group may write, since `backup` is run as the host's user.
RUN groupadd --gid 10001 coatledger \
    && useradd --uid 10001 --gid 10001 --create-home coatledger \
    && install --directory --owner 10001 --group 10001 --mode 2770 /var/lib/coatledger
COPY --from=build /opt/coatledger /opt/coatledger
ENV PATH=/opt/coatledger/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/coatledger
EXPOSE 8000
ENTRYPOINT ["coatledger"]
CMD ["--help"]
