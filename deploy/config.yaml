# How pvwatch runs as a service, under systemd or in the compose file.
# The plant and the broker's address are in plant.yaml; start from the config.yaml at the top.
include: [plant.yaml]

state_dir: /var/lib/pvwatch

mqtt:
  username: pvwatch
  password_file: /run/credentials/pvwatch.service/mqtt-password

# Instead of prometheus/rules/plant.yml, for alerts that carry their figures:
# alertmanager: {urls: ["http://127.0.0.1:9093"]}
