# A coordinator on a manager, and a worker on every node of a Docker swarm: see docs/cluster.md.
#
# ANDOR_IMAGE      an image that every node has or can pull
# ANDOR_FOLDER     a folder on the manager with the model. The solution and checkpoints go there too
# ANDOR_ARGUMENTS  the model as /data/NAME, and any flags of `andor coordinator`
# ANDOR_USER       UID:GID of someone who may write to the folder
# ANDOR_MEMORY     each container's limit
version: "3.8"

services:
  coordinator:
    image: ${ANDOR_IMAGE:?}
    user: ${ANDOR_USER:-65532:65532}
    command: >-
      coordinator ${ANDOR_ARGUMENTS:?}
      --listen 0.0.0.0:7070 --token-file /run/secrets/andor-token --http 0.0.0.0:7071
      --state /data/state --output /data/solution.txt --trace /data/trace.jsonl
    volumes: ["${ANDOR_FOLDER:?}:/data"]
    secrets: [andor-token]
    networks: [cluster]
    read_only: true
    stop_grace_period: 2m
    # A swarm gives out a service's address only once it is healthy, so this asks early.
    healthcheck:
      interval: 2s
      start_period: 10m
    deploy:
      endpoint_mode: dnsrr
      placement:
        constraints: [node.role == manager]
      resources:
        limits:
          memory: ${ANDOR_MEMORY:-4G}
      restart_policy:
        condition: on-failure

  # Workers are started again after any exit, so that they outlast a coordinator that is moved.
  worker:
    image: ${ANDOR_IMAGE:?}
    command: worker --connect coordinator:7070 --token-file /run/secrets/andor-token
    hostname: "{{.Node.Hostname}}"
    secrets: [andor-token]
    networks: [cluster]
    # While the coordinator is down, no outside name server gets to say who it is.
    dns: [127.0.0.1]
    read_only: true
    healthcheck:
      disable: true
    deploy:
      mode: global
      endpoint_mode: dnsrr
      resources:
        limits:
          memory: ${ANDOR_MEMORY:-4G}

networks:
  cluster:
    internal: true

secrets:
  andor-token:
    external: true
