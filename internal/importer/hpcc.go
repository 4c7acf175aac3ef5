package importer

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/internal/base/textfile"
)

// readHPCCFlows reads a count, then rows of source, destination, priority group, port, bytes and seconds.
// DCQCN's simulator, from which HPCC's descends, ends its rows with packets, start and stop instead.
func readHPCCFlows(f *file) (contents, error) {
	f.notes.Dialect = "HPCC flow file"
	s := f.scan(f.skipTitle(startsWithNumber))
	s.next()
	countLine := s.line
	count, err := f.countUpTo(countLine, "number of flows", s.words()[0], maxFlows, "flows")
	if err != nil {
		return contents{}, err
	}
	list := newFlowList(f, min(count, f.linesFrom(s.end)), "", "", "s")
	dcqcn := f.hasDCQCNRows(countLine, count)
	if dcqcn {
		list.beginDCQCN()
	}
	s = f.scan(f.skipText(s.end))
	width, group := 0, ""
	for len(list.flows) < count {
		if !s.next() || !slices.ContainsFunc(s.cells, isNumber) {
			return contents{}, f.shortOfCount(countLine, count, len(list.flows), "flows")
		}
		words := s.words()
		if width == 0 {
			width, group = len(words), row{cells: words}.cell(2)
		}
		if len(words) != width || width != 5 && width != 6 { // some forks have no port
			return contents{}, f.errorf(s.line, "expected source, destination, priority group, port, bytes and start, not %s", quote(s.text))
		}
		if dcqcn {
			err = list.addDCQCN(s.row, words)
		} else {
			err = list.add(s.line, words[0], words[1], words[width-2], words[width-1])
		}
		if err != nil {
			return contents{}, err
		}
		if words[2] != group && f.firstTime("priority group") {
			f.warnf(s.line, "priority groups are not used: all flows are in the class that the scenario gives this file")
		}
	}
	if width == 5 {
		f.notes.Dialect += ", without ports"
	}
	s.ignoreRest(beyondCount(count, "flows", countLine))
	return list.finish()
}

// TracedNodes reads HPCC's trace file: a count, then the numbers of that many nodes.
func TracedNodes(path string) ([]int, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	f := newFile(path, text)
	if err := f.readHead(); err != nil {
		return nil, err
	}
	var numbers []int
	for s := f.scan(f.skipTitle(startsWithNumber)); s.next() && startsWithNumber(s.row); {
		for _, word := range s.words()[:s.numbers()] {
			n, err := f.count(s.line, "node", word)
			if err != nil {
				return nil, err
			}
			if numbers = append(numbers, n); len(numbers) > numbers[0] {
				return numbers[1:], nil
			}
		}
	}
	return nil, f.errorf(0, "expected a count, and then the numbers of that many nodes")
}

// hpccCounts is the first line of an HPCC topology.
type hpccCounts struct{ line, nodes, switches, links int }

func readHPCCCounts(f *file, r row) (hpccCounts, error) {
	words := r.words()
	numbers := make([]int, min(r.numbers(), 5))
	for i := range numbers {
		var err error
		if numbers[i], err = f.count(r.line, "count", words[i]); err != nil {
			return hpccCounts{}, err
		}
	}
	c := hpccCounts{line: r.line, nodes: numbers[0]}
	switch {
	case len(numbers) == 3:
		f.notes.Dialect = "HPCC topology (nodes, switches, links)"
		c.switches, c.links = numbers[1], numbers[2]
	case len(numbers) == 4 || len(words) == 6 && r.numbers() == 6: // the longer form adds two rates
		f.notes.Dialect = "HPCC topology, ns3-datacenter's header (nodes, switches, ToRs, links)"
		c.switches, c.links = numbers[1], numbers[3]
	case len(words) >= 6 && r.numbers() == 5:
		f.notes.Dialect = "HPCC topology, SimAI's header (nodes, GPUs per server, NVSwitches, switches, links, GPU)"
		c.switches, c.links = numbers[2]+numbers[3], numbers[4]
	default:
		return c, f.errorf(r.line, "expected the numbers of nodes, switches and links, not %s", quote(r.text))
	}
	if c.switches >= c.nodes {
		return c, f.errorf(r.line, "%d switches among %d nodes leave no host", c.switches, c.nodes)
	}
	return c, f.checkNetworkSize(r.line, c.nodes-c.switches, c.switches, c.links)
}

// readHPCCTopology reads the counts, the switches' numbers, and rows of two nodes, rate, delay and error rate.
func readHPCCTopology(f *file) (contents, error) {
	s := f.scan(f.skipTitle(startsWithNumber))
	s.next()
	counts, err := readHPCCCounts(f, s.row)
	if err != nil {
		return contents{}, err
	}
	readNode := func(cell string) (int, error) {
		id, err := f.count(s.line, "node", cell)
		if err == nil && id >= counts.nodes {
			err = f.errorf(s.line, "there is no node %d: line %d declares %d, numbered from 0", id, counts.line, counts.nodes)
		}
		return id, err
	}

	b := newNetworkBuilder(f)
	nodes := make([]*node, counts.nodes)
	for listed := 0; listed < counts.switches; {
		if !s.next() || slices.ContainsFunc(s.words(), hasUnit) {
			return contents{}, f.shortOfCount(counts.line, counts.switches, listed, "switches")
		}
		for _, word := range s.words() {
			id, err := readNode(word)
			switch listed++; {
			case err != nil:
				return contents{}, err
			case nodes[id] != nil:
				return contents{}, f.errorf(s.line, "switch %d is listed twice", id)
			case listed > counts.switches:
				return contents{}, f.errorf(s.line, "more switches are listed than the %d that line %d declares", counts.switches, counts.line)
			}
			nodes[id], b.switchIDs = b.add(&node{label: strconv.Itoa(id)}), append(b.switchIDs, id)
		}
	}
	for id := range nodes {
		if nodes[id] == nil {
			nodes[id] = b.add(numberedHost(id))
		}
	}

	for found := range counts.links {
		if !s.next() || !slices.ContainsFunc(s.cells, isNumber) {
			return contents{}, f.shortOfCount(counts.line, counts.links, found, "links")
		}
		words := s.words()
		if len(words) != 4 && len(words) != 5 {
			return contents{}, f.errorf(s.line, "expected two nodes, a rate, a delay and an error rate, not %s", quote(s.text))
		}
		from, errFrom := readNode(words[0])
		to, errTo := readNode(words[1])
		rate, errRate := f.rate(s.line, words[2], "bps")
		delay, errDelay := f.delay(s.line, "delay", words[3], "")
		loss, errLoss := f.loss(s.line, "error rate", row{cells: words}.cell(4), "")
		if err := cmp.Or(errFrom, errTo, errRate, errDelay, errLoss); err != nil {
			return contents{}, err
		}
		if err := b.connect(s.line, nodes[from], nodes[to], Link{Rate: rate, Delay: delay, Loss: loss}); err != nil {
			return contents{}, err
		}
	}
	s.ignoreRest(beyondCount(counts.links, "links", counts.line))
	f.unitf("rates and delays carry their units; a bare rate is in bits per second")
	return b.finish()
}
