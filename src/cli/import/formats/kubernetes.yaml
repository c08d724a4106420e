# The output of `kubectl get nodes,namespaces,deployments,pods -A -o json` or `-o yaml`, and the API's own lists.
# Environments, arguments, annotations and all other kinds of object are left out, since they may hold secrets.
name: kubernetes
refs: all
let:
  checked: >-
    kind = "Status" ? $error("this is the API's answer to a request that failed, and not a list")
    : metadata.continue ? $error("this is one page of a longer list; ask for it without a limit, or use `kubectl get`")
    : $assert($exists(apiVersion), "this is not a Kubernetes object or list")
  objects: >-
    $contains(kind ?? "List", /List$/) ? items : $
  # The items of an API list have no kind of their own.
  listed_kind: $replace(kind, /List$/, "")
  all: function($kind) { $objects[(kind ?? $listed_kind) = $kind] }
  mebibytes: >-
    function($quantity) {(
      $units := {"Ki": 1024, "Mi": 1048576, "Gi": 1073741824, "Ti": 1099511627776, "k": 1e3, "M": 1e6, "G": 1e9, "": 1};
      $match($string($quantity), /^([\d.]+)(\w*)$/).$floor($number(groups[0]) * $lookup($units, groups[1]) / 1048576)
    )}
nodes:
  - kind: Host
    each: $all("Node")
    let:
      ips: $addresses(status.addresses[type in ["InternalIP", "ExternalIP"]].address)
    ref: metadata.name
    key: name
    state:
      name: metadata.name
      hostname: $known((status.addresses[type = "Hostname"].address)[0])
      fqdn: $fqdn(status.addresses[type = "InternalDNS"].address) ?? $fqdn(metadata.name)
      os: status.nodeInfo.osImage
      kernel: status.nodeInfo.kernelVersion
      uuid: $lowercase($known(status.nodeInfo.systemUUID))
      uuid_key: $uuidKey(status.nodeInfo.systemUUID)
      ram: $mebibytes(status.capacity.memory)
      num_logical_processors: $string(status.capacity.cpu)[$contains(/^\d+$/)].$number()
      kubelet_version: status.nodeInfo.kubeletVersion
      # Several nodes can have one external address.
      ip_addrs: $ownAddresses(status.addresses[type = "InternalIP"].address)
    children:
      - via: DeviceWithAddress:DeviceAddress:IPv4Address:IPAddress
        each: $ips[$contains(".")]
        key: ip_addr
        state: { ip_addr: $, name: $ }
      - via: DeviceWithAddress:DeviceAddress:IPv6Address:IPAddress
        each: $ips[$not($contains("."))]
        key: ip_addr
        state: { ip_addr: $, name: $ }

  - kind: Namespace
    each: $all("Namespace")
    key: name
    state:
      name: metadata.name

  - kind: Deployment
    each: $all("Deployment")
    ref: metadata.namespace & "/" & metadata.name
    key: uid
    state:
      uid: metadata.uid
      name: metadata.name
      namespace: metadata.namespace
      replicas: spec.replicas
      images: spec.template.spec.containers.image[]
    links:
      - &namespace
        via: Member:Collection:Collection:Namespace
        each: metadata.namespace
        key: name
        state: { name: $ }

  - kind: SoftwarePod
    each: $all("Pod")
    let:
      # A deployment names each of its replica sets after itself and the hash in this label.
      suffix: >-
        metadata.labels.`pod-template-hash`.("-" & $)
      replica_set: metadata.ownerReferences[kind = "ReplicaSet"][0].name
    key: uid
    state:
      uid: metadata.uid
      name: metadata.name
      namespace: metadata.namespace
      phase: status.phase
      images: spec.containers.image[]
    links:
      - *namespace
      - via: RunningSoftware:HostedSoftware:Host:Host
        to: spec.nodeName
        optional: true
      - via: Member:Collection:Collection:Deployment
        to: >-
          $suffix and $replica_set ? metadata.namespace & "/" & $substringBefore($replica_set, $suffix)
        optional: true
