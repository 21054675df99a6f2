FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /opt/lexplain

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o 10001 -g 10001 /data
COPY --from=build /opt/lexplain/bin/lexplain /usr/local/bin/
USER 10001:10001
ENV LEXPLAIN_STORE=/data LEXPLAIN_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
HEALTHCHECK CMD curl --fail --silent "http://127.0.0.1:${LEXPLAIN_LISTEN##*:}/-/health"
ENTRYPOINT ["lexplain"]
CMD ["serve"]
