"""Headings in German, French, Spanish, Portuguese, Italian, Dutch and Polish, put word for word into English."""

import re
import unicodedata
from collections.abc import Sequence

# Each English word, and what stands for it, without accents. A word that is also English is left out.
_GLOSSARY = {
    "vehicle": "fahrzeug vehicule vehiculo veiculo veicolo voertuig pojazd pojazdu",
    "equipment": "anlage anlagen maschine maschinen equipement equipo equipamento maquina macchina impianto urzadzenie",
    "registration": "kennzeichen immatriculation matricula placa targa kenteken rej rejestracyjny",
    "no": "nummer numero numer nr",
    "part": "baugruppe bauteil komponente organe composant componente pieza peca onderdeel czesc podzespol",
    "state": "zustand etat estado stato toestand",
    "type": "art typ tipo soort rodzaj",
    "order": "auftrag orden ordem ordine zlecenia",
    "maintenance": "instandhaltung wartung intervention mantenimiento manutencao manutenzione intervento onderhoud",
    "failure": "storung stoerung ausfall panne defaillance falla fallo averia falha guasto storing awaria awarii",
    "failed": "ausgefallen defekt defaillant",
    "life": "lebensdauer laufzeit vie vida levensduur trwalosc",
    "cause": "ursache grund causa motivo oorzaak przyczyna",
    "date": "datum fecha",
    "time": "uhrzeit zeit heure hora ora tijd godzina",
    "start": "beginn anfang debut inicio inizio rozpoczecia",
    "end": "ende fin fim einde eind zakonczenia",
    "duration": "dauer duree duracion duracao durata duur",
    "downtime": "stillstand ausfallzeit immobilisation arret parada fermo stilstand przestoj przestoju",
    "cost": "kosten istkosten cout couts costo coste custo",
    "total": "gesamt totale totaal",
    "odometer": "kilometerstand kilometrage kilometraje quilometragem chilometraggio odometro",
    "": "d de del della di do da du des la l der van",
}
_ENGLISH = {word: english for english, words in _GLOSSARY.items() for word in words.split()}
_STEM = "|".join(word for word, english in _ENGLISH.items() if english)
_COMPOUND = re.compile(f"(start|end|{_STEM})s?({_STEM})")


def without_accents(text: str) -> str:
    """Lower-case text in plain letters."""
    return "".join(c for c in unicodedata.normalize("NFD", text.replace("ł", "l")) if not unicodedata.combining(c))


def in_english(words: Sequence[str]) -> set[str]:
    """The keys that a heading may have in English: "Fecha de inicio" is "date_start" or "start_date"."""
    plain = [without_accents(word) for word in words]
    split = [stem for word in plain for stem in _stems(word)]
    if not any(map(_ENGLISH.get, split)):
        return set()
    english = [found for word in split if (found := _ENGLISH.get(word, word))]
    return {"_".join(english), "_".join(reversed(english))}


def _stems(word: str) -> Sequence[str]:
    compound = None if word in _ENGLISH else _COMPOUND.fullmatch(word)
    return compound.groups() if compound else [word]
