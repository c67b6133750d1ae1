# Describe a MOV or MP4 file with one video track, given as decimal bytes: a line "PATH VALUE" for each
# box of its sample entry, and "mdat UNITS" for the media. A NAL unit is TYPE/LAYER, and an SEI TYPE/LAYER:MESSAGE.

function number(at, size,    value) {
    for (value = 0; size-- > 0; at++)
        value = 256 * value + data[at]
    return value
}

function letters(at) { return sprintf("%c%c%c%c", data[at], data[at + 1], data[at + 2], data[at + 3]) }

function unit(at,    type) {
    type = int(data[at] / 2)
    return " " type "/" int(number(at, 2) / 8) % 64 (type == 39 ? ":" data[at + 2] : "")
}

function arrays(at,    text, left, count) {
    for (left = data[at++]; left > 0; left--) {
        count = number(at + 1, 2)
        for (at += 3; count-- > 0; at += 2 + number(at, 2))
            text = text unit(at + 2)
    }
    return text
}

function samples(at, end,    text) {
    for (; at < end; at += 4 + number(at, 4))
        text = text unit(at + 4)
    return text
}

function value(name, at) {
    if (name == "hvcC")          return arrays(at + 22)
    if (name == "lhvC")          return arrays(at + 5)
    if (name ~ /stri|hero|st3d/) return " " data[at + 4]
    if (name ~ /blin|dadj/)      return " " number(at + 4, 4)
    if (name == "hfov")          return " " number(at, 4)
    if (name ~ /prji|pkin/)      return " " letters(at + 4)
    return ""
}

# The path is empty until the sample entry.
function walk(at, end, path,    size, name) {
    for (; at + 8 <= end && (size = number(at, 4)) >= 8; at += size) {
        name = letters(at + 4)
        if (name ~ /moov|trak|mdia|minf|stbl/) {
            walk(at + 8, at + size, "")
        } else if (name == "stsd") {
            print "entry", letters(at + 20)
            walk(at + 16 + 86, at + size, "/")
        } else if (name ~ /vexu|eyes|cams|cmfy|proj|pack/) {
            walk(at + 8, at + size, path name "/")
        } else if (name == "mdat") {
            print name samples(at + 8, at + size)
        } else if (path) {
            print substr(path, 2) name value(name, at + 8)
        }
    }
}

{ for (i = 1; i <= NF; i++) data[total++] = $i + 0 }

END { walk(0, total, "") }
