apiVersion: 1
datasources:
  - name: pvwatch
    uid: pvwatch-prometheus # the alert rules refer to it
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
    jsonData:
      timeInterval: 5s # the scrape interval
