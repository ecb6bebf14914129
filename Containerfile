# docs/operating.md, "In a container", says how to build and run it. BASE is Debian or Ubuntu with Node.
ARG BASE=node:22-bookworm-slim

FROM $BASE AS build
WORKDIR /app
COPY . .
RUN npm ci --ignore-scripts && npm run build
# Recording needs node-av, which a plain install leaves out.
RUN npm pkg set "dependencies.node-av=$(node -p "require('./package.json').devDependencies['node-av']")" \
  && npm pkg delete devDependencies peerDependencies peerDependenciesMeta && npm prune --ignore-scripts

FROM $BASE
# For names in recordings: Arabic and Hebrew, then Chinese, Japanese and Korean, then emoji.
RUN apt-get update \
  && apt-get install -y --no-install-recommends fonts-dejavu-core fonts-wqy-microhei fonts-noto-color-emoji \
  && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY scripts/health.js /app/scripts/
RUN install -d -o 1000 -g 1000 -m 700 /data && ln -s /app/dist/cli/main.js /usr/local/bin/amphitheater
ENV AMPHITHEATER_CONTAINER=1 AMPHITHEATER_DATA=/data AMPHITHEATER_HOST=0.0.0.0 AMPHITHEATER_PORT=8443
USER 1000:1000
VOLUME /data
HEALTHCHECK --interval=30s --timeout=10s --start-period=90s CMD ["node", "/app/scripts/health.js"]
ENTRYPOINT ["amphitheater"]
CMD ["serve"]
