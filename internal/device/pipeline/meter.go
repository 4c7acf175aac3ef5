package pipeline

import "errors"

// MeterConfig sets a two-rate, three-colour meter (RFC 2698). Rates are per second,
// and all four count bytes or packets, as the program declared.
type MeterConfig struct {
	CommittedRate, CommittedBurst, PeakRate, PeakBurst int64
}

const (
	green = iota
	yellow
	red
)

type meter struct {
	config          MeterConfig
	committed, peak bucket
}

type bucket struct {
	tokens uint64
	earned uint64 // since time zero, so that rounding does not accumulate
}

// Check reports whether a meter can be set this way.
func (c *MeterConfig) Check() error {
	switch {
	case min(c.CommittedRate, c.CommittedBurst, c.PeakRate, c.PeakBurst) < 0:
		return errors.New("a meter's rates and bursts cannot be negative")
	case c.CommittedRate > c.PeakRate:
		return errors.New("a meter's committed rate cannot exceed its peak rate")
	}
	return nil
}

// newMeter returns nil for a nil config: a meter that is always green.
func newMeter(config *MeterConfig) (*meter, error) {
	if config == nil {
		return nil, nil
	}
	if err := config.Check(); err != nil {
		return nil, err
	}
	return &meter{*config, bucket{tokens: uint64(config.CommittedBurst)}, bucket{tokens: uint64(config.PeakBurst)}}, nil
}

func (m *meter) settings() *MeterConfig {
	if m == nil {
		return nil
	}
	config := m.config
	return &config
}

func (b *bucket) take(cost uint64, picoseconds float64, rate, burst int64) bool {
	if earned := uint64(picoseconds * float64(rate) / 1e12); earned > b.earned {
		b.tokens, b.earned = min(b.tokens+earned-b.earned, uint64(burst)), earned
	}
	if b.tokens < cost {
		return false
	}
	b.tokens -= cost
	return true
}

func (s *Switch) colour(m *meter, bytes bool, length uint64) uint64 {
	cost := uint64(1)
	if bytes {
		cost = length
	}
	switch now := float64(s.now) * float64(s.tick); {
	case m == nil:
	case !m.peak.take(cost, now, m.config.PeakRate, m.config.PeakBurst):
		return red
	case !m.committed.take(cost, now, m.config.CommittedRate, m.config.CommittedBurst):
		return yellow
	}
	return green
}

func (s *Switch) meter(id int, index, length, outOfRange uint64) uint64 {
	spec := s.program.meterList[id]
	switch {
	case index >= uint64(spec.size):
		return outOfRange
	case s.meters[id] == nil:
		return green
	}
	return s.colour(s.meters[id][index], spec.bytes, length)
}

// SetMeter configures one cell of a meter array and fills its buckets. Nil makes it always green.
func (s *Switch) SetMeter(name string, index int, config *MeterConfig) error {
	spec, err := cellOf(s.program.meters, "meter", name, index)
	if err != nil {
		return err
	}
	m, err := newMeter(config)
	if err != nil {
		return err
	}
	if s.meters[spec.base] == nil {
		s.meters[spec.base] = make([]*meter, spec.size)
	}
	s.meters[spec.base][index] = m
	return nil
}

// Meter returns a cell's configuration, or nil if it has none.
func (s *Switch) Meter(name string, index int) (*MeterConfig, error) {
	spec, err := cellOf(s.program.meters, "meter", name, index)
	if err != nil || s.meters[spec.base] == nil {
		return nil, err
	}
	return s.meters[spec.base][index].settings(), nil
}
