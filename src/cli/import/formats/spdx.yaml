# An SPDX 2 document, in JSON.
name: spdx
# A package can be listed several times, and by several files.
repeats: first
let:
  checked: $assert($exists(spdxVersion), "this is not SPDX 2 JSON")
  # A dependency can be stated from either end.
  forward: >-
    relationships[relationshipType in ["DEPENDS_ON", "HAS_PREREQUISITE", "STATIC_LINK", "DYNAMIC_LINK"]]
      {spdxElementId: relatedSpdxElement}
  backward: >-
    relationships[$contains(relationshipType, /DEPENDENCY_OF$|^PREREQUISITE_FOR$/)]{relatedSpdxElement: spdxElementId}
  stated: function($value) { $value[$not($ in ["NOASSERTION", "NONE", ""])] }
nodes:
  - kind: Package
    each: packages
    let:
      purl: (externalRefs[referenceType = "purl"].referenceLocator)[0]
      version: $stated(versionInfo)
    ref: SPDXID
    key: [[purl], [key]]
    state:
      purl: $purl
      key: $not($exists($purl)) and name ? $join([name, $version], "@")
      name: name
      version: $version
      licenses: ($stated(licenseConcluded) ?? $stated(licenseDeclared)).[$]
    links:
      - via: Dependant:Dependency:DependedUpon:Package
        to: $stated(SPDXID.[$lookup($forward, $), $lookup($backward, $)])
        optional: true
