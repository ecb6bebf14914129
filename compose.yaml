# docs/operating.md, "In a container", says what to put in .env beside this file.
services:
  amphitheater:
    build:
      context: .
      dockerfile: Containerfile
    env_file: .env
    environment:
      AMPHITHEATER_ACME: "true"
      AMPHITHEATER_ACME_PORT: "8080"
    ports:
      - "80:8080"
      - "443:8443"
      # WebRTC tells browsers its own port, so this one is the same on both sides.
      - "8443:8443/udp"
    volumes:
      - data:/data
    healthcheck:
      test: ["CMD", "node", "/app/scripts/health.js"]
      interval: 30s
      timeout: 10s
      start_period: 90s
    init: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ulimits:
      nofile: 65536
    restart: unless-stopped

volumes:
  data:
