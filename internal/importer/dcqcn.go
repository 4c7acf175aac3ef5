package importer

import "math"

// hasDCQCNRows tells "src dst group packets start stop" from HPCC's "src dst group port bytes start" by the first rows.
// A start comes before its stop, whereas a flow of HPCC's hardly has fewer bytes than its start has seconds.
func (f *file) hasDCQCNRows(countLine, count int) bool {
	rows, rising, wholeBytes := 0, 0, true
	for _, r := range f.head {
		if r.comment || r.line <= countLine || rows == count || !startsWithNumber(r) {
			continue
		}
		words := r.words()
		if len(words) != 6 {
			return false
		}
		rows++
		if n, _ := parseNumeral(words[4]); n.unit != "" {
			if _, err := f.factor(ofTime, n.unit); err == nil {
				rising, wholeBytes = rising+1, false
			}
			continue
		}
		fifth, _, errFifth := f.value(r.line, field{dimension: ofShare}, words[4])
		sixth, _, errSixth := f.value(r.line, field{dimension: ofShare}, words[5])
		if errFifth == nil && errSixth == nil && fifth < sixth {
			rising, wholeBytes = rising+1, wholeBytes && fifth >= 1 && fifth == math.Trunc(fifth)
		}
	}
	// In other units than its own, a size of HPCC's can well be a smaller number than its start.
	otherUnits := f.options.TimeUnit != "" && f.options.TimeUnit != "s" || f.options.SizeUnit != ""
	return 2*rising > rows && (!wholeBytes || !otherUnits)
}

func (l *flowList) beginDCQCN() {
	f := l.file
	f.notes.Dialect = "DCQCN flow file (ns3-rdma)"
	if f.options.SizeUnit == "" {
		l.size.unit = "packets"
		f.notes.Units[0] = "sizes in " + describeSizeUnit("packets") + ", as the format counts packets"
	}
	f.warnf(0, "the rows are read as DCQCN's src dst group packets start stop, not as HPCC's. Packets carry %d B here, "+
		"whatever that simulator's PACKET_PAYLOAD_SIZE. Stop times are not used: a flow sends all its packets, or until the duration", packetPayload)
}

func (l *flowList) addDCQCN(r row, words []string) error {
	f := l.file
	if err := l.add(r.line, words[0], words[1], words[3], words[4]); err != nil {
		return err
	}
	stop, _, err := f.value(r.line, field{"stop", ofTime, l.start.unit}, words[5])
	if err == nil && stop <= float64(l.flows[len(l.flows)-1].Start) {
		return f.errorf(r.line, "the stop %s is not after the start, though the other rows read src dst group packets start stop", quote(words[5]))
	}
	return err
}
