package importer

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/units"
)

var nodeAndPort = regexp.MustCompile(`(?i)^(.+)-p(\d{1,6})$`)

// defaultOptions are the options of a link that tinyq reads, besides its ports.
var defaultOptions = []string{"bw", "delay", "loss", "max_queue_size"}

// A jsonTopology reads the topology.json of p4lang/tutorials or the p4app.json of p4-utils.
type jsonTopology struct {
	*networkBuilder
	nodes    map[string]*node // by lower-case name
	defaults map[string]jsonValue
	unused   map[string]bool
}

func readJSONTopology(f *file) (contents, error) {
	root, err := f.parseJSON()
	if err != nil {
		return contents{}, err
	}

	f.decimal = new(point)
	f.notes.Dialect = "p4lang/tutorials topology.json"
	top, unused := root.members(), map[string]bool{}
	inner, isApp := top["topology"], top["topology"].is('{')
	if isApp {
		noteUnused(unused, top, "topology", "cli", "pcap_dump", "pcap_dir", "enable_log", "log_dir") // none of these changes the network
		f.notes.Dialect, top = "p4-utils p4app.json", inner.members()
	}
	if !top["links"].is('[') {
		return contents{}, f.errorf(0, `this JSON has no list of "links", so it is no topology of p4lang/tutorials or p4-utils`)
	}
	t := jsonTopology{newNetworkBuilder(f), map[string]*node{}, linkDefaults(top), unused}
	noteUnused(unused, top, "hosts", "switches", "routers", "links")
	noteUnused(unused, t.defaults, defaultOptions...)
	maps.DeleteFunc(t.defaults, func(key string, _ jsonValue) bool { return !slices.Contains(defaultOptions, key) })
	for range top["routers"].items {
		return contents{}, f.errorf(top["routers"].line, "tinyq has no routers; list them as switches")
	}
	if err := t.declare(top["hosts"], true); err != nil {
		return contents{}, err
	}
	if err := t.declare(top["switches"], false); err != nil {
		return contents{}, err
	}
	for _, link := range top["links"].items {
		if err := t.readLink(link); err != nil {
			return contents{}, err
		}
	}
	c, err := t.finish()
	switch {
	case err != nil:
	case !isApp && top["hosts"].is('[') && !slices.ContainsFunc(c.network.Links, func(l Link) bool { return l.PortA+l.PortB > 0 }):
		t.followOldTutorials(c.network)
	default:
		err = t.keepStations(c.network, top["hosts"])
	}
	if f.options.OwnProgram {
		delete(t.unused, quote("runtime_json"))
		delete(t.unused, quote("program"))
	}
	if len(t.unused) > 0 {
		f.warnf(0, "tinyq sets up hosts, switches and routes itself and runs no command from the file; not used: %s", listNames(slices.Sorted(maps.Keys(t.unused)), maxUnused))
	}
	f.unitf("bare rates in Mb/s and bare delays in ms")
	return c, err
}

// linkDefaults removes from a topology, and returns, the options that apply to every link. Older releases of p4-utils have a key for each option.
func linkDefaults(top map[string]jsonValue) map[string]jsonValue {
	defaults := map[string]jsonValue{}
	for key, option := range map[string]string{"default_bw": "bw", "default_delay": "delay", "default_loss": "loss", "default_queue_length": "max_queue_size"} {
		if value, ok := top[key]; ok {
			defaults[option] = value
			delete(top, key)
		}
	}
	if top["default"].is('{') {
		maps.Copy(defaults, linkOptions(top["default"]))
		delete(top, "default")
	}
	return defaults
}

// linkOptions returns a link's options, with the older queue_length renamed to max_queue_size.
func linkOptions(object jsonValue) map[string]jsonValue {
	options := object.members()
	if depth, ok := options["queue_length"]; ok && options["max_queue_size"].raw == nil {
		options["max_queue_size"] = depth
		delete(options, "queue_length")
	}
	return options
}

// noteUnused adds to unused each key of an object but those that are read.
func noteUnused(unused map[string]bool, members map[string]jsonValue, read ...string) {
	for key := range members {
		if !slices.Contains(read, key) {
			unused[quote(key)] = true
		}
	}
}

// declare adds the nodes of an object, or of a list of names. JSON's keys have
// no order, so they are sorted: h2 before h10.
func (t *jsonTopology) declare(list jsonValue, hosts bool) error {
	f := t.file
	var declared []*node
	for name, settings := range list.items {
		if list.is('[') {
			name = settings.text()
		}
		switch {
		case !hostName.MatchString(name):
			return f.errorf(settings.line, "%s cannot name a node; use letters and digits", quote(name))
		case t.nodes[strings.ToLower(name)] != nil:
			return f.errorf(settings.line, "%s is declared twice", name)
		case len(declared) == maxHosts:
			return f.errorf(settings.line, "there are more hosts or switches than the limit of %d", maxHosts)
		}
		n := &node{name: name, label: name, isHost: hosts}
		t.nodes[strings.ToLower(name)], declared = n, append(declared, n)
		noteUnused(t.unused, settings.members())
	}
	slices.SortFunc(declared, func(a, b *node) int { return cmp.Or(len(a.name)-len(b.name), strings.Compare(a.name, b.name)) })
	for i, n := range declared {
		n.id = i
		t.add(n)
	}
	return nil
}

// readLink reads [a, b], [a, b, latency, bandwidth] or [a, b, {options}].
func (t *jsonTopology) readLink(value jsonValue) error {
	f, line := t.file, value.line
	var parts []jsonValue
	for _, part := range value.items {
		if parts = append(parts, part); len(parts) > 4 {
			break
		}
	}
	if !value.is('[') || len(parts) < 2 || len(parts) > 4 {
		return f.errorf(line, `expected a link such as ["h1", "s1-p1"] or ["s1-p2", "s2-p2", "5ms", 100], not %s`, quote(string(value.raw)))
	}
	options := maps.Clone(t.defaults)
	for i, part := range parts[2:] {
		if part.is('{') {
			maps.Copy(options, linkOptions(part))
		} else {
			options[[]string{"delay", "bw"}[i]] = part
		}
	}

	var link Link
	from, errFrom := t.end(line, parts[0].text(), options["port1"].text())
	to, errTo := t.end(line, parts[1].text(), options["port2"].text())
	var errRate, errDelay error
	if bw := options["bw"].text(); bw != "" && bw != "0" {
		link.Rate, errRate = f.rate(line, bw, "Mbps")
	}
	if delay := options["delay"]; delay.text() != "" {
		unit := "ms"
		if delay.is('"') { // the tutorials pass a string to tc unchanged, so it must have its own unit
			unit = ""
		}
		link.Delay, errDelay = f.delay(line, "delay", delay.text(), unit)
	}
	var errLoss error
	link.Loss, errLoss = f.loss(line, "loss", options["loss"].text(), "%")
	if err := cmp.Or(errFrom, errTo, errRate, errDelay, errLoss); err != nil {
		return err
	}
	if depth := options["max_queue_size"].text(); depth != "" {
		packets, err := f.count(line, "max_queue_size", depth)
		if err != nil {
			return err
		}
		if most := int(4 * units.GB / units.Packet); packets < 2 || packets > most {
			return f.errorf(line, "the link's max_queue_size is %d; a queue holds from 2 to %d packets", packets, most)
		}
		link.Buffer = units.Bytes(packets) * units.Packet
	}
	noteUnused(t.unused, options, append([]string{"port1", "port2"}, defaultOptions...)...)
	link.PortA, link.PortB = from.number, to.number
	return t.connect(line, from.node, to.node, link)
}

// end reads one end of a link, such as "h1" or "s1-p2".
func (t *jsonTopology) end(line int, name, number string) (port, error) {
	f := t.file
	n := t.nodes[strings.ToLower(name)]
	if parts := nodeAndPort.FindStringSubmatch(name); n == nil && parts != nil {
		n, number = t.nodes[strings.ToLower(parts[1])], parts[2]
	}
	if n == nil {
		return port{}, f.errorf(line, `%s is not among the "hosts" or the "switches"`, quote(name))
	}
	if n.isHost || number == "" {
		return port{node: n}, nil
	}
	p, err := strconv.Atoi(number)
	if err != nil || p < 1 {
		return port{}, f.errorf(line, "%s has no port %s; ports count from 1", n.name, quote(number))
	}
	return port{n, p}, nil
}
