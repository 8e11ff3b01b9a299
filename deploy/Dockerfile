# From the repository's root: docker build -f deploy/Dockerfile -t gatehouse .
# That image runs the hub or the agent. With --target agent it is a small one that runs only the agent.
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build \
  && npx rolldown dist/agent.js --platform node --external @kubernetes/client-node --dir /agent/dist \
  && node dist/gatehouse.js compiler --copy-to /compiler/opa \
  && npm prune --omit=dev --ignore-scripts \
  && rm -rf node_modules/@orygn

FROM node:22-bookworm-slim AS agent
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /agent/dist dist
USER 1000:1000
CMD ["node", "dist/agent.js"]

FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /compiler/opa /usr/local/bin/opa
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/package.json /app/schema.graphql /app/LICENSE ./
COPY --from=build /app/prisma/migrations prisma/migrations
COPY --from=build /app/catalog catalog
COPY --from=build /app/examples examples
COPY --from=build /app/dist dist
# OpenShift runs the image as a random user of group 0.
RUN install -d -o 1000 -g 0 -m 0775 /data
ENV NODE_ENV=production HOST=:: GATEHOUSE_DATA_DIR=/data XDG_CACHE_HOME=/data/cache
# A number, so that Kubernetes can check runAsNonRoot.
USER 1000:1000
EXPOSE 4000
CMD ["node", "dist/gatehouse.js", "serve"]
