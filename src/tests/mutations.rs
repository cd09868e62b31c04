//! Quick, seeded versions of the fuzz targets: whatever the input, nothing may panic.

use super::for_seeds;
use crate::fuzzing;
use crate::rules::bundled;

fn mutate(random: &mut fastrand::Rng, pieces: &mut Vec<Vec<u8>>, spares: &[&[u8]]) {
    for _ in 0..random.u32(1..4) {
        let at = random.usize(..pieces.len());
        let other = pieces[random.usize(..pieces.len())].clone();
        match random.u32(..5) {
            0 if pieces.len() > 1 => drop(pieces.remove(at)),
            1 => pieces.insert(at, other),
            2 => pieces[at] = other,
            _ => pieces[at] = spares[random.usize(..spares.len())].to_vec(),
        }
    }
}

#[test]
fn mutated_rule_files_compile_or_are_refused() {
    let names: Vec<&str> = bundled::rule_names().collect();
    let spares =
        "0 -1 70 9223372036854775807 none turn [] (1,2) stuck not ( ] } ' .. ** é player bool? if for"
            .split(' ')
            .map(str::as_bytes)
            .collect::<Vec<_>>();
    for_seeds(2500, |random| {
        let text = bundled::rules(names[random.usize(..names.len())])
            .unwrap()
            .text;
        let code =
            crate::base::text::join(text.lines().filter(|line| !line.starts_with('#')), "\n");
        let mut pieces: Vec<Vec<u8>> = code
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric())
            .map(<[u8]>::to_vec)
            .collect();
        mutate(random, &mut pieces, &spares);
        println!("{}", String::from_utf8_lossy(&pieces.concat()));
        fuzzing::rules(&pieces.concat());
    });
}

#[test]
fn mutated_gdl_is_imported_or_refused() {
    let spares = "( ) ? ?x ?c not or distinct true does next <= role 0 100 é noop (f\n?x) ;"
        .split(' ')
        .map(str::as_bytes);
    let spares = Vec::from_iter(spares);
    for_seeds(500, |random| {
        let name = random
            .choice(["noughts", "jugs", "share", "flood"])
            .unwrap();
        let text = std::fs::read(format!(
            "{}/tests/fixtures/gdl/{name}.kif",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        let is_in_word = |byte: &u8| byte.is_ascii_graphic() && !b"()".contains(byte);
        let mut pieces = Vec::from_iter(
            text.chunk_by(|left, right| is_in_word(left) && is_in_word(right))
                .map(<[u8]>::to_vec),
        );
        // Most changes to a bracket are caught at once, so words are changed more often.
        for _ in 0..2 {
            let [at, from] = [(); 2].map(|()| random.usize(..pieces.len()));
            if is_in_word(&pieces[at][0]) && is_in_word(&pieces[from][0]) {
                pieces[at] = pieces[from].clone();
            }
        }
        if random.bool() {
            mutate(random, &mut pieces, &spares);
        }
        println!("{}", String::from_utf8_lossy(&pieces.concat()));
        fuzzing::gdl(&pieces.concat(), None);
    });
}

#[test]
fn mutated_moves_are_played_or_refused() {
    let spares = "( ) , - 99999999999999999999 é [ ] \" ; = a0 z9 \u{0}"
        .split(' ')
        .map(str::as_bytes)
        .collect::<Vec<_>>();
    for_seeds(3000, |random| {
        let text = [
            "drop(4) 445",
            "b2 mark(1,1) 3,3",
            "top keep_columns(left)",
            "cell[1,1]=Red",
            "take(1, 2)",
        ][random.usize(..5)];
        let mut pieces: Vec<Vec<u8>> = text.bytes().map(|byte| vec![byte]).collect();
        mutate(random, &mut pieces, &spares);
        fuzzing::moves(&pieces.concat());
    });
}

#[test]
fn mutated_tables_are_read_with_a_note_or_refused() {
    let spares = [
        ",", ";", "\t", "\n", "\"", " ", "#", "1", "-", "e", ".", "é", "(", "moves", "n/a",
    ]
    .map(str::as_bytes);
    let folders = ["lists", "tables"].map(|name| {
        format!(
            "{}/tests/fixtures/faults/{name}",
            env!("CARGO_MANIFEST_DIR")
        )
    });
    let mut paths: Vec<_> = folders
        .iter()
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|file| file.unwrap().path())
        .collect();
    paths.sort();
    for_seeds(3000, |random| {
        let file = std::fs::read(&paths[random.usize(..paths.len())]).unwrap();
        let mut pieces: Vec<Vec<u8>> = file.into_iter().map(|byte| vec![byte]).collect();
        mutate(random, &mut pieces, &spares);
        println!("{}", String::from_utf8_lossy(&pieces.concat()));
        fuzzing::tables(&pieces.concat());
    });
}

#[test]
fn mutated_policies_open_or_are_refused() {
    let file = super::policies::solved(&super::game("fibonacci-nim", &[]), None)
        .to_bytes()
        .unwrap();
    let payload = zstd::decode_all(&file[16..]).unwrap();
    for_seeds(3000, |random| {
        let split = payload.len() - if random.bool() { 130 } else { payload.len() };
        let mut pieces: Vec<Vec<u8>> = payload[split..].iter().map(|&byte| vec![byte]).collect();
        mutate(
            random,
            &mut pieces,
            &[b"\0", b"\x01", b"\x7f", b"\xff", b"9"],
        );
        fuzzing::policy(&[&payload[..split], &pieces.concat()].concat());
    });
    for (place, bit) in (0..file.len()).flat_map(|place| [(place, 1), (place, 128)]) {
        let mut damaged = file.clone();
        damaged[place] ^= bit;
        assert!(
            crate::policy::Policy::from_bytes(&damaged, "test").is_err()
                && crate::policy::Policy::from_bytes(&file[..place], "test").is_err()
        );
    }
}

#[test]
fn mutated_table_files_open_or_are_refused() {
    let file = super::tablebases::file_of(&super::game("tic-tac-toe", &[]));
    for_seeds(600, |random| {
        let mut damaged = file.clone();
        for _ in 0..random.u32(1..4) {
            damaged[random.usize(12..file.len())] = random.u8(..);
        }
        fuzzing::tablebase(&damaged);
        // The description is compressed, so few changes to the file get as far as its numbers.
        fuzzing::tablebase(&crate::tablebase::forge(&file, |entries, description| {
            let at = random.usize(..10);
            let number = [0, 1, 9, 70, u64::MAX][random.usize(..5)];
            match random.u32(..6) {
                0 => description.folding.maps[at % 7][at].0 = number as usize,
                1 => description.folding.maps[at % 7][at].1 = vec![number, 1, 2],
                2 => description.digits[at][0] = number as i64,
                3 => drop(
                    description
                        .summary
                        .positions
                        .distances
                        .insert(number as u32, [number; 2]),
                ),
                4 => entries.push((vec![number.max(1 << 20)], 1)),
                _ => entries[at].1 = number as u32,
            }
        }));
    });
}
