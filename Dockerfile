# The official PostgreSQL image with the extension's files:
#   docker build --build-arg PG_MAJOR=18 --tag recurring_events .
ARG PG_MAJOR=18
ARG DEBIAN=bookworm

FROM rust:1.95-slim-${DEBIAN} AS rust

FROM postgres:${PG_MAJOR}-${DEBIAN} AS build
COPY --from=rust /usr/local/cargo /usr/local/cargo
COPY --from=rust /usr/local/rustup /usr/local/rustup
ENV CARGO_HOME=/usr/local/cargo RUSTUP_HOME=/usr/local/rustup PATH=/usr/local/cargo/bin:$PATH
# The image sets PG_MAJOR too.
RUN apt-get update && apt-get install -y --no-install-recommends \
      build-essential ca-certificates clang libclang-dev pkg-config "postgresql-server-dev-$PG_MAJOR"
WORKDIR /build
COPY . .
RUN make package PG_CONFIG="/usr/lib/postgresql/$PG_MAJOR/bin/pg_config"

FROM postgres:${PG_MAJOR}-${DEBIAN}
RUN --mount=from=build,source=/build/dist,target=/mnt/dist dpkg --install /mnt/dist/*.deb
