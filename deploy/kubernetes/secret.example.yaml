# The shape of the secret that the workers mount. It is no part of the kustomization:
# fill it in outside version control, or have your secret manager make it.
apiVersion: v1
kind: Secret
metadata:
  name: qualplan
stringData:
  broker-url: amqps://USER:PASSWORD@BROKER:5671/%2F
  database-url: postgresql://USER:PASSWORD@DATABASE:5432/qualplan
