package topology

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Names stay short and plain because they end up in interface and file names.
var endPattern = regexp.MustCompile(`^([a-z][a-z0-9_]{0,8})(?:-p([1-9][0-9]{0,2}))?$`)

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// listed reads an explicit list of links.
func (b *builder) listed() error {
	seen := map[string]bool{}
	end := func(key, text string) (string, int, error) {
		m := endPattern.FindStringSubmatch(fold(text))
		if m == nil {
			return "", 0, b.scenario.Errorf(key, "%q is not a node; write a name of up to 9 letters and digits, such as h1, s1 or s1-p3", text)
		}
		if name := m[1]; !seen[name] && name[0] == 'h' {
			b.hosts = append(b.hosts, name)
		} else if !seen[name] {
			b.switches = append(b.switches, name)
		}
		seen[m[1]] = true
		port, _ := strconv.Atoi(m[2])
		return m[1], port, nil
	}
	for i, given := range b.t.Links {
		l := link{
			key: fmt.Sprintf("topology.links.%d", i), buffer: given.Buffer,
			rate: cmp.Or(given.Rate, b.t.Rate), delay: *cmp.Or(given.Delay, &b.t.Delay),
		}
		var errA, errB error
		l.a, l.portA, errA = end(l.key+".a", given.A)
		l.b, l.portB, errB = end(l.key+".b", given.B)
		if err := cmp.Or(errA, errB); err != nil {
			return err
		}
		b.links = append(b.links, l)
	}
	slices.SortFunc(b.hosts, naturally)
	slices.SortFunc(b.switches, naturally)
	return b.checkSize(len(b.hosts), len(b.switches))
}

// naturally puts h2 before h10.
func naturally(a, b string) int {
	stem := func(name string) string { return strings.TrimRight(name, "0123456789") }
	return cmp.Or(cmp.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
