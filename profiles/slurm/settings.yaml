# Laid over config/config.yaml on the cluster, where small shards spread over more nodes.
shard_size: 50
