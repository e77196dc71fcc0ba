services:
  hatlekha:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: hatlekha
    ports:
      - 127.0.0.1:8000:8000
    environment:
      HATLEKHA_API_KEYS: ${HATLEKHA_API_KEYS:-}
    read_only: true
    tmpfs:
      - /tmp:size=64m
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    cpus: 2
    mem_limit: 4g
    stop_grace_period: 35s
    restart: unless-stopped
