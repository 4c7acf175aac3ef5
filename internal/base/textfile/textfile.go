// Package textfile reads text files as editors, shells and spreadsheets save them.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/tinyq/tinyq/units"
)

// DefaultLimit is the largest file that Read accepts, in bytes.
const DefaultLimit = 16_000_000

// Read returns the file as UTF-8 with "\n" line ends and no byte-order mark.
// It accepts UTF-8, and UTF-16 with a byte-order mark. Any other byte becomes U+FFFD,
// which does no harm in a comment and is no part of any number or unit. Errors name the file.
func Read(path string) (string, error) { return ReadLimit(path, DefaultLimit) }

// ReadLimit is Read for a file of at most limit bytes.
func ReadLimit(path string, limit int64) (string, error) {
	raw, err := read(path, limit)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return Decode(path, raw, limit)
}

// Decode is ReadLimit for a file's bytes that are already in memory.
func Decode(path, raw string, limit int64) (string, error) {
	if int64(len(raw)) > limit {
		return "", fmt.Errorf("%s: %w", path, tooLarge(limit))
	}
	text, err := decode(raw)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func tooLarge(limit int64) error {
	return fmt.Errorf("the file is larger than the limit of %v", units.Bytes(limit))
}

func read(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	if info.IsDir() {
		return "", errors.New("this is a directory; name a file")
	}
	if info.Size() > limit {
		return "", tooLarge(limit)
	}
	var raw strings.Builder
	raw.Grow(int(info.Size()))
	// A pipe has no size, so the reading stops just past the limit, where Decode refuses it.
	_, err = io.Copy(&raw, io.LimitReader(file, limit+1))
	return raw.String(), err
}
