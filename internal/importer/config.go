package importer

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// A Config is the config.txt of HPCC's simulator.
type Config struct {
	// Settings are in the order of their keys' first lines.
	Settings []*Setting
	Warnings []string
}

// A Setting is one key of a Config. Of a key that is given twice, the later value holds.
type Setting struct {
	Key  string
	Line int
	// Text is the value as written.
	Text string
	// Numbers are in the key's own unit, and rates in bits per second. A map has a rate and a value for each entry.
	Numbers []float64
}

// A valueForm says what follows a key.
type valueForm int

const (
	oneWord valueForm = iota
	oneFlag
	oneCount
	oneNumber
	oneRate
	threeCounts
	rateMap // a count, then that many pairs of a rate and a number
)

type configKey struct {
	form valueForm
	unit string // which may be written after the number, though that simulator never reads it
}

// configKeys are all that scratch/third.cc reads.
var configKeys = func() map[string]configKey {
	keys := map[string]configKey{}
	for key, names := range map[configKey]string{
		{form: oneWord}: "TOPOLOGY_FILE FLOW_FILE TRACE_FILE TRACE_OUTPUT_FILE FCT_OUTPUT_FILE PFC_OUTPUT_FILE QLEN_MON_FILE DATA_RATE LINK_DELAY",
		{form: oneFlag}: "ENABLE_QCN USE_DYNAMIC_PFC_THRESHOLD CLAMP_TARGET_RATE L2_BACK_TO_ZERO HAS_WIN GLOBAL_T VAR_WIN FAST_REACT " +
			"RATE_BOUND ACK_HIGH_PRIO ENABLE_TRACE MULTI_RATE SAMPLE_FEEDBACK",
		{form: oneCount}:    "CC_MODE FAST_RECOVERY_TIMES MI_THRESH INT_MULTI L2_ACK_INTERVAL",
		{oneCount, "bytes"}: "PACKET_PAYLOAD_SIZE L2_CHUNK_SIZE",
		{oneCount, "MB"}:    "BUFFER_SIZE",
		{oneCount, "ns"}:    "QLEN_MON_START QLEN_MON_END",
		{form: oneNumber}:   "EWMA_GAIN ERROR_RATE_PER_LINK U_TARGET PINT_LOG_BASE PINT_PROB",
		{oneNumber, "us"}:   "PAUSE_TIME ALPHA_RESUME_INTERVAL RP_TIMER RATE_DECREASE_INTERVAL",
		{oneNumber, "s"}:    "SIMULATOR_STOP_TIME",
		{form: oneRate}:     "RATE_AI RATE_HAI MIN_RATE DCTCP_RATE_AI",
		{form: threeCounts}: "LINK_DOWN",
		{form: rateMap}:     "KMIN_MAP KMAX_MAP PMAX_MAP",
	} {
		for name := range strings.FieldsSeq(names) {
			keys[name] = key
		}
	}
	return keys
}()

func isConfigKey(word string) bool {
	_, ok := configKeys[word]
	return ok
}

var (
	configLine       = regexp.MustCompile(`(?im)^[\t\p{Zs}]*(TOPOLOGY_FILE|FLOW_FILE|CC_MODE)\b`)
	scenarioAnywhere = regexp.MustCompile(`(?m)^(topology|transport|traffic):`)
	// A remark is a comment, or the prose in braces that follows each value in config_doc.txt.
	remark  = regexp.MustCompile(`\{[^}]*\}?|(^|\s)(#|//).*`)
	keyLike = regexp.MustCompile(`[A-Z][A-Z\d_]{2,}`)
)

const maxConfigBytes = 1_000_000

// IsConfig reports whether a file's text is a config of HPCC's simulator.
func IsConfig(text string) bool {
	head := text[:min(len(text), 1<<14)]
	return configLine.MatchString(head) && !scenarioAnywhere.MatchString(head)
}

// A configWord is a word outside any remark.
type configWord struct {
	text       string
	line       int
	startsLine bool
}

// A configReader takes words as that simulator does: a key may stand anywhere, and its value is the words that follow.
type configReader struct {
	*file
	words    []configWord
	settings []*Setting
}

// ReadConfig reads the text of a config. It opens none of the files that it names.
func ReadConfig(path, text string) (*Config, error) {
	r := configReader{file: newFile(path, text)}
	r.separator = ' '
	if err := r.tooMany(0, len(text), maxConfigBytes, "bytes"); err != nil {
		return nil, err
	}
	r.splitWords()
	var foreign []string
	for len(r.words) > 0 {
		word := r.words[0]
		r.words = r.words[1:]
		meant := cmp.Or(keyLike.FindString(word.text), keyLike.FindString(strings.ToUpper(word.text)))
		switch {
		case isConfigKey(word.text):
			if err := r.readSetting(word); err != nil {
				return nil, err
			}
		case !word.startsLine:
		case isConfigKey(meant):
			return nil, r.errorf(word.line, "HPCC's simulator would skip %s; write %s, a space and the value", quote(word.text), meant)
		case meant == word.text && r.firstTime(word.text):
			foreign = append(foreign, word.text)
		}
	}
	if len(foreign) > 0 {
		r.warnf(0, "these are not keys of HPCC's simulator and are not used, so results may differ from those of a fork that reads them: %s", listNames(foreign, maxUnused))
	}
	return &Config{Settings: r.settings, Warnings: r.notes.Warnings}, nil
}

func (r *configReader) splitWords() {
	line := 0
	for text := range strings.Lines(r.text) {
		line++
		text = remark.ReplaceAllStringFunc(plainText(text), func(remark string) string {
			r.warnOfRemark(line, strings.Fields(remark))
			return " "
		})
		for i, word := range strings.Fields(text) {
			r.words = append(r.words, configWord{word, line, i == 0})
		}
	}
}

func (r *configReader) warnOfRemark(line int, words []string) {
	if i := slices.IndexFunc(words, isConfigKey); i >= 0 && i+1 < len(words) && r.firstTime("remark "+words[i]) {
		r.warnf(line, "%s is in a comment and is not used, but HPCC's simulator has no comments and reads it", words[i])
	}
}

func (r *configReader) readSetting(key configWord) error {
	s, form := &Setting{Key: key.text, Line: key.line}, configKeys[key.text].form
	var err error
	switch form {
	case oneWord:
		s.Text, err = r.take(s)
	case threeCounts:
		for i := 0; i < 3 && err == nil; i++ {
			err = r.readNumber(s, oneCount)
		}
	case rateMap:
		err = r.readMap(s)
	default:
		err = r.readNumber(s, form)
	}
	if err != nil {
		return err
	}
	if len(r.words) > 0 && !r.words[0].startsLine && isNumber(r.words[0].text) {
		r.warnf(s.Line, "the value of %s ends at %s, as in HPCC's simulator; the numbers after it are not used", s.Key, quote(s.Text))
	}
	i := slices.IndexFunc(r.settings, func(earlier *Setting) bool { return earlier.Key == s.Key })
	if i < 0 {
		r.settings = append(r.settings, s)
		return nil
	}
	earlier := r.settings[i]
	if earlier.Text != s.Text && r.firstTime("twice "+s.Key) {
		r.warnf(s.Line, "%s is also on line %d; the later value holds, as in HPCC's simulator", s.Key, earlier.Line)
	}
	if form == rateMap {
		s.Numbers = append(earlier.Numbers, s.Numbers...) //nolint:gocritic // the earlier setting is dropped
	}
	r.settings[i] = s
	return nil
}

// take returns the next word of a setting's value.
func (r *configReader) take(s *Setting) (string, error) {
	if len(r.words) == 0 || isConfigKey(r.words[0].text) {
		return "", r.errorf(s.Line, "the value of %s is missing or cut short", s.Key)
	}
	word := r.words[0].text
	r.words = r.words[1:]
	return word, nil
}

func (r *configReader) readMap(s *Setting) error {
	if err := r.readNumber(s, oneCount); err != nil {
		return err
	}
	entries := int(s.Numbers[0])
	s.Numbers = nil
	for range entries {
		if err := r.readNumber(s, oneRate); err != nil {
			return err
		}
		if err := r.readNumber(s, oneNumber); err != nil {
			return err
		}
	}
	return nil
}

// readNumber adds the next number to a setting.
func (r *configReader) readNumber(s *Setting, form valueForm) error {
	word, err := r.take(s)
	if err != nil {
		return err
	}
	if len(r.words) > 0 && !r.words[0].startsLine && isUnit(r.words[0].text) && !hasUnit(word) && (form == oneRate || configKeys[s.Key].unit != "") {
		word, r.words = word+r.words[0].text, r.words[1:]
	}
	if len(s.Text) < maxLineBytes/1000 {
		s.Text = strings.TrimSpace(s.Text + " " + word)
	}
	name := "value of " + s.Key
	if n, _ := parseNumeral(word); n.unit != "" && form != oneRate && configKeys[s.Key].unit != "" {
		if own := configKeys[s.Key].unit; usualUnit(n.unit) != own {
			return r.errorf(s.Line, "%s is a bare number of %s in HPCC's simulator, which would not read the unit of %s", s.Key, own, quote(word))
		}
		word = strings.TrimSuffix(word, n.unit)
	}
	var v float64
	switch form {
	case oneRate:
		v, _, err = r.value(s.Line, field{name, ofRate, "bps"}, word)
	case oneNumber:
		v, _, err = r.value(s.Line, field{name: name, dimension: ofShare}, word)
	default:
		var count int
		if count, err = r.count(s.Line, name, word); err == nil && form == oneFlag && count > 1 {
			err = r.errorf(s.Line, "%s is %d; write 0 or 1", s.Key, count)
		}
		v = float64(count)
	}
	s.Numbers = append(s.Numbers, v)
	return err
}
